/* The guide's layer, built and used outside the tree by the guide's own commands; and faults that
 * apsis-mp-check must find in it. */
#include "common.h"

#include <apsis_mp.h>
#include <unistd.h>

#define LIBRARIES TEST_BUILDDIR "/.libs"

/* The guide's commands find the compiler, the library and the programs of this build. */
static const char preamble[] = "set -e; export PKG_CONFIG_PATH=. PATH='" TEST_BUILDDIR "':$PATH\n"
                               "cc() { command " LAYER_CC " -Wall -Wextra -Werror \"$@\"; }\n";

static const char package[] = "Name: APSIS\nDescription: as built\nVersion: " APSIS_VERSION "\n"
                              "Cflags: -I" TEST_SRCDIR "/include\n"
                              "Libs: -L" LIBRARIES " -Wl,-rpath," LIBRARIES " -lapsis -lm\n";

static const char *read_guide(void)
{
    const char *guide = read_file(TEST_SRCDIR "/docs/writing-a-layer.md", NULL);
    ck_assert_ptr_nonnull(guide);
    return guide;
}

/* A block that opens with a file's name in a comment begins that file; any other adds to it. */
static const char *extract_sources(void)
{
    const char *directory = scratch_directory();
    const char *rest = read_guide();
    const char *path = NULL;
    const char *contents = "";
    for (const char *block; (block = next_block(&rest, "c"));) {
        if (strncmp(block, "/* ", 3) == 0) {
            path = text("%s/%.*s", directory, (int)strcspn(block + 3, " "), block + 3);
            contents = "";
        }
        ck_assert_ptr_nonnull(path);
        contents = text("%s%s", contents, block);
        write_file(path, contents);
    }
    write_file(text("%s/apsis.pc", directory), package);
    return directory;
}

static const struct run *run_script(const char *directory, const char *commands)
{
    ck_assert_ptr_nonnull(commands);
    const struct run *run = shell(directory, text("%s%s", preamble, commands));
    ck_assert_msg(run->status == 0, "%.1000s%s", run->out, describe(run));
    return run;
}

static bool has_built(const char *path)
{
    if (access(path, R_OK) == 0)
        return true;
    skip(text("%s was not built", path));
    return false;
}

START_TEST(the_layer_loads_passes_the_checks_and_runs_a_model)
{
    if (!has_built(TEST_BUILDDIR "/apsis-phold"))
        return;
    const char *directory = extract_sources();
    const char *rest = read_guide();
    const struct run *run = run_script(directory, next_block(&rest, "sh"));
    const char *passed = "\n11 passed, 0 failed\n";
    const char *after = strstr(run->out, passed);
    ck_assert_ptr_nonnull(after);
    ck_assert_str_eq(after + strlen(passed),
                     run_script(directory, "apsis-phold --lps 64 --time 50")->out);

    run = launch(&(struct launch){.program = MODEL,
                                  .args = "hops 20 --apsis-mp=spool.so",
                                  .ranks = 3,
                                  .stats = true,
                                  .directory = directory});
    assert_status(run, 0);
    assert_output(run, sequential_hops(20));
    ck_assert_uint_gt(run->rolled_back, 0);
}
END_TEST

START_TEST(the_registered_layer_is_the_default)
{
    if (!has_built(LIBRARIES "/libapsis.so"))
        return;
    const char *directory = extract_sources();
    const char *rest = read_guide();
    next_block(&rest, "sh");
    const char *expected = "LP 0 at time 1\nLP 1 at time 2\nLP 2 at time 3\n";
    const struct run *run = run_script(directory, next_block(&rest, "sh"));
    assert_output(run, expected);
    run = shell(directory, "./relay 3 --apsis-mp=spool");
    assert_output(run, expected);

    run = shell(directory, "./relay 65");
    assert_status(run, 1);
    assert_stderr_has(run, "the spool layer has room for 64 processes");
    run = shell(directory, "./relay 65 --apsis-mp=sim");
    assert_status(run, 0);
}
END_TEST

#define BUILD_FAULTY "cc -shared -fPIC $(pkg-config --cflags apsis) " SCRIPT("faulty.c") " -ldl"

START_TEST(another_version_is_refused)
{
    const char *directory = extract_sources();
    run_script(directory, BUILD_FAULTY " -DVERSION_OFFSET=1 -o newer.so\n"
                                       "echo 'int other;' | cc -shared -fPIC -xc - -o other.so");
    const char *error = text("was built for version %d of the layer interface, but this library "
                             "has version %d",
                             APSIS_MP_VERSION + 1, APSIS_MP_VERSION);
    const struct run *run = shell(directory, MODEL_PATH " 2 hops 1 --apsis-mp=./newer.so");
    assert_status(run, 1);
    assert_stderr_has(run, text("./newer.so %s", error));

    run = shell(directory, MODEL_PATH " 2 hops 1 --apsis-mp=./other.so");
    assert_status(run, 1);
    assert_stderr_has(run, "does not define apsis_mp_export");

    if (!has_built(LIBRARIES "/libapsis.so"))
        return;
    run_script(directory, "cc relay.c ./newer.so -o relay $(pkg-config --cflags --libs apsis)");
    run = shell(directory, "./relay 2");
    assert_status(run, 1);
    assert_stderr_has(run, error);
}
END_TEST

START_TEST(the_checker_finds_each_fault)
{
    static const char *const faults[][2] = {
        {"twins --check start", "not every rank reported"},
        {"cut --check sizes", "has 65535 bytes, not 65536"},
        {"damage --check sizes", "has the wrong bytes"},
        {"swap --check order", "out of order"},
        {"lose --check flush --timeout 1", "did not end within 1 s"},
        {"status --check abort", "the exit status was 1, not 7"},
        {"straggler --check start", "a process outlived the run"},
    };
    const char *directory = extract_sources();
    run_script(directory, "cc -shared -fPIC $(pkg-config --cflags apsis) spool.c -o spool.so\n" //
               BUILD_FAULTY " -o faulty.so");

    struct run *runs[LENGTH(faults)];
    for (int i = 0; i < LENGTH(faults); i++)
        runs[i] = launch_start(&(struct launch){.program = "apsis-mp-check",
                                                .args = text("./faulty.so --args %s", faults[i][0]),
                                                .directory = directory});
    for (int i = 0; i < LENGTH(faults); i++) {
        launch_wait(runs[i]);
        assert_status(runs[i], 1);
        ck_assert_msg(strstr(runs[i]->out, faults[i][1]), "%s%s", runs[i]->out, describe(runs[i]));
    }
    assert_no_process_is_left(runs[0]);
}
END_TEST

int main(void)
{
    TCase *tests = tcase_create("guide");
    tcase_add_test(tests, the_layer_loads_passes_the_checks_and_runs_a_model);
    tcase_add_test(tests, the_registered_layer_is_the_default);
    tcase_add_test(tests, another_version_is_refused);
    tcase_add_test(tests, the_checker_finds_each_fault);
    return test_main(tests);
}
