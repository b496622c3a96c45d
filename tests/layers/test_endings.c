/* However a run is cut short, all of it stops soon, with a status that says so and nothing left. */
#include "common.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

enum { RANKS = 3, SECONDS = 15, GROUP = -1, STARTER = -2, MOST_FILES = 64 };

static const struct mishap {
    int victim; /* a rank, the terminal's process group, or the process that the user started */
    int signal;
    int status;        /* where APSIS decides it, as it does not under mpirun */
    const char *error; /* likewise */
} mishaps[] = {
    {1, SIGKILL, 128 + SIGKILL, "apsis: process 1 was killed by signal 9"},
    {0, SIGABRT, 128 + SIGABRT, "apsis: process 0 was killed by signal 6"},
    {2, SIGUSR1, 1, "apsis: process 2 called exit(0) without apsis_finalize"},
    {2, SIGUSR2, 3, "apsis: process 2 exited with status 3 before apsis_finalize"},
    {GROUP, SIGINT, 128 + SIGINT, ""},
    {STARTER, SIGTERM, 128 + SIGTERM, "apsis: the run was stopped by signal 15"},
    {STARTER, SIGKILL, 128 + SIGKILL, ""},
};

enum { MISHAPS = LENGTH(mishaps) };

struct victim {
    struct run *run;
    const char *files[MOST_FILES]; /* that its processes share */
    int file_count;
};

static void note_shared_files(struct victim *victim, pid_t pid)
{
    FILE *maps = fopen(text("/proc/%ld/maps", (long)pid), "r");
    ck_assert_ptr_nonnull(maps);
    for (char line[1024]; fgets(line, sizeof line, maps) && victim->file_count < MOST_FILES;) {
        const char *path = strchr(line, '/');
        if (path && strstr(line, " rw-s "))
            victim->files[victim->file_count++] = text("%.*s", (int)strcspn(path, "\n"), path);
    }
    fclose(maps);
}

static void strike(struct victim *victim, const struct mishap *mishap, enum layer layer,
                   const char *env)
{
    struct run *run = victim->run = launch_start(&(struct launch){.program = MODEL,
                                                                  .args = "endless 0",
                                                                  .layer = layer,
                                                                  .ranks = RANKS,
                                                                  .env = env,
                                                                  .before = "ulimit -c 0",
                                                                  .seconds = SECONDS});
    pid_t pids[RANKS];
    for (int rank = 0; rank < RANKS; rank++)
        note_shared_files(victim, pids[rank] = await_process(run, rank));
    ck_assert_int_gt(processes_in(run->directory), RANKS);
    const pid_t outer = mishap->victim == GROUP ? -run->pid : run->pid;
    ck_assert_int_eq(kill(mishap->victim >= 0 ? pids[mishap->victim] : outer, mishap->signal), 0);
}

static void examine(const struct victim *victim, const struct mishap *mishap, enum layer layer)
{
    struct run *run = victim->run;
    launch_wait(run);
    ck_assert_msg(run->status > 0, "after signal %d to %d%s", mishap->signal, mishap->victim,
                  describe(run));
    if (layer != LAYER_MPI) {
        assert_status(run, mishap->status);
        assert_stderr_has(run, mishap->error);
        ck_assert_msg(occurrences(run->err, "\n") <= 1, "expected one line%s", describe(run));
    }
    assert_no_process_is_left(run);
    for (int i = 0; i < victim->file_count; i++)
        ck_assert_msg(access(victim->files[i], F_OK) != 0, "%s is left%s", victim->files[i],
                      describe(run));
}

/* What a killed mpirun leaves behind is MPI's affair. */
static bool applies(const struct mishap *mishap, enum layer layer)
{
    return layer != LAYER_MPI || mishap->victim != STARTER;
}

/* Each run is struck before any is examined, so that their times of grace overlap. */
START_TEST(a_mishap_ends_the_whole_run)
{
    const enum layer layer = (enum layer)_i;
    if (!have_layer(layer))
        return;
    const struct daemon daemon = layer == LAYER_PVM ? daemon_start(NULL) : (struct daemon){0};
    struct victim victims[MISHAPS] = {0};
    for (int i = 0; i < MISHAPS; i++)
        if (applies(&mishaps[i], layer))
            strike(&victims[i], &mishaps[i], layer, daemon.env);
    for (int i = 0; i < MISHAPS; i++)
        if (victims[i].run)
            examine(&victims[i], &mishaps[i], layer);
    if (daemon.holder)
        daemon_halt(&daemon);
}
END_TEST

START_TEST(the_last_process_sets_the_exit_status)
{
    const enum layer layer = (enum layer)(_i / 2);
    if (!have_layer(layer))
        return;
    const struct run *run = launch(&(struct launch){
        .program = MODEL, .args = _i % 2 ? "abort 42" : "return 42", .layer = layer, .ranks = 2});
    assert_status(run, 42);
}
END_TEST

int main(void)
{
    TCase *tests = tcase_create("endings");
    tcase_add_loop_test(tests, a_mishap_ends_the_whole_run, 0, LAYER_COUNT);
    tcase_add_loop_test(tests, the_last_process_sets_the_exit_status, 0, 2 * LAYER_COUNT);
    return test_main(tests);
}
