#include "examples/common.h"

#include <stdlib.h>

static const char program[] = "apsis-phold";

static uint64_t committed(const struct run *run)
{
    ck_assert_msg(strncmp(run->out, "committed ", strlen("committed ")) == 0, "%s", describe(run));
    return strtoull(run->out + strlen("committed "), NULL, 10);
}

/* With no lookahead each chain of events is a Poisson process, and with all of it, a clock. */
START_TEST(count_is_that_of_the_renewal_process)
{
    const struct run *run =
        succeed(program, NULL, "--lps 100 --events 10 --lookahead 0 --time 100");
    assert_near((double)committed(run), 1e5, sqrt(1e5));
    ck_assert_uint_eq(committed(run), run->committed);
    ck_assert_int_eq(occurrences(run->out, "\n"), 2);
    assert_stderr_has(run, "million events a second");

    run = succeed(program, NULL, "--lps 100 --events 10 --lookahead 1 --time 50");
    ck_assert_uint_eq(committed(run), 49000);
}
END_TEST

/* Here the seed decides the routes, and neither the times nor the count. */
START_TEST(digest_sees_the_routes)
{
    const struct run *one = succeed(program, NULL, "--lps 10 --lookahead 1 --time 9 --seed 1");
    const struct run *two = succeed(program, NULL, "--lps 10 --lookahead 1 --time 9 --seed 2");
    ck_assert_uint_eq(committed(one), committed(two));
    ck_assert_str_ne(one->out, two->out);
}
END_TEST

START_TEST(same_in_parallel)
{
    assert_same_in_parallel(program, "--lps 61 --events 4 --remote 0.5 --lookahead 0 --time 60",
                            (enum layer)_i, 2);
}
END_TEST

static const char *const modes[] = {"--sync optimistic --apsis-sync=conservative", "--sync mixed",
                                    "--sync conservative", "--apsis-sync=conservative"};

START_TEST(every_mode_gives_one_digest)
{
    const char *args = "--lps 61 --events 4 --remote 0.5 --time 30";
    const struct run *run = run_example((struct launch){.program = program,
                                                        .args = text("%s %s", args, modes[_i]),
                                                        .layer = LAYER_SIM,
                                                        .ranks = 3,
                                                        .stats = true});
    assert_status(run, 0);
    assert_output(run, succeed(program, NULL, args)->out);
    ck_assert_msg((run->rolled_back > 0) == (_i < 2), "%d rolled back%s", (int)run->rolled_back,
                  describe(run));
}
END_TEST

static const struct refusal refusals[] = {
    {"--lps 0", "--lps takes a whole number from 1"},
    {"--remote 1.5", "--remote must be at most 1"},
    {"--lookahead -1", "--lookahead must be at least 0"},
    {"--seed -1", "--seed"},
    {"--seed 18446744073709551616", "--seed"},
    {"--lps 1000000000 --events 1000000", "GB of memory"},
};

START_TEST(bad_options_are_refused)
{
    assert_refused(program, NULL, refusals[_i]);
}
END_TEST

START_TEST(options_are_documented)
{
    assert_documented(program);
}
END_TEST

int main(void)
{
    TCase *tests = tcase_create("phold");
    tcase_add_test(tests, count_is_that_of_the_renewal_process);
    tcase_add_test(tests, digest_sees_the_routes);
    tcase_add_loop_test(tests, same_in_parallel, 0, LAYER_COUNT);
    tcase_add_loop_test(tests, every_mode_gives_one_digest, 0, LENGTH(modes));
    tcase_add_loop_test(tests, bad_options_are_refused, 0, LENGTH(refusals));
    tcase_add_test(tests, options_are_documented);
    return test_main(tests);
}
