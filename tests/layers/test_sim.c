/* The sim layer: one seed is one run. */
#include "common.h"

static struct run *start(int ranks, int end, const char *options)
{
    return launch_start(&(struct launch){.program = MODEL,
                                         .args = text("hops %d %s", end, options),
                                         .layer = LAYER_SIM,
                                         .ranks = ranks,
                                         .stats = true});
}

static const struct run *finish(struct run *run, const char *expected)
{
    launch_wait(run);
    assert_status(run, 0);
    assert_output(run, expected);
    ck_assert_uint_gt(run->rolled_back, 0);
    return run;
}

/* The runs overlap, so the system schedules each in its own way. The trace has every rollback. */
START_TEST(a_seed_replays_a_run_exactly)
{
    static const char *const networks[] = {"", "--apsis-mp-latency=0 --apsis-mp-jitter=0",
                                           "--apsis-mp-latency=1ms --apsis-mp-jitter=3ms"};
    const char *options = text("--apsis-mp-seed=7 --apsis-debug=3 %s", networks[_i]);
    struct run *runs[3] = {start(5, 5, options), start(5, 5, options), start(5, 5, options)};
    const char *expected = sequential_hops(5);
    const struct run *first = finish(runs[0], expected);
    ck_assert_int_gt(occurrences(first->err, "\n"), 10);
    for (int i = 1; i < 3; i++) {
        const struct run *again = finish(runs[i], expected);
        ck_assert_uint_eq(again->rolled_back, first->rolled_back);
        ck_assert_uint_eq(again->processed, first->processed);
        ck_assert_msg(!difference(again->err, first->err), "the traces part %s",
                      difference(again->err, first->err));
    }
}
END_TEST

START_TEST(each_setting_changes_the_run_but_not_the_result)
{
    static const char *const settings[] = {"--apsis-mp-seed=2", "--apsis-mp-latency=200us",
                                           "--apsis-mp-jitter=200us"};
    const char *expected = sequential_hops(20);
    const uint64_t usual = finish(start(4, 20, ""), expected)->rolled_back;
    for (int i = 0; i < LENGTH(settings); i++)
        ck_assert_uint_ne(finish(start(4, 20, settings[i]), expected)->rolled_back, usual);
}
END_TEST

START_TEST(it_gives_the_sequential_result_on_256_processes)
{
    finish(start(256, 3, ""), sequential_hops(3));
}
END_TEST

int main(void)
{
    TCase *tests = tcase_create("sim");
    tcase_add_loop_test(tests, a_seed_replays_a_run_exactly, 0, 3);
    tcase_add_test(tests, each_setting_changes_the_run_but_not_the_result);
    tcase_add_test(tests, it_gives_the_sequential_result_on_256_processes);
    return test_main(tests);
}
