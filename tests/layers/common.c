#include "common.h"

#include <dirent.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

const char *sequential_hops(int end)
{
    const struct run *run =
        launch(&(struct launch){.program = MODEL, .args = text("hops %d", end)});
    assert_status(run, 0);
    ck_assert_int_eq(occurrences(run->out, "digest "), 1);
    return run->out;
}

bool keep_waiting(int *tries)
{
    nanosleep(&(struct timespec){.tv_nsec = 5000000}, NULL);
    return ++*tries < 2000;
}

/* The file's first line, once that is whole. */
static const char *await_line(const struct run *run, const char *path)
{
    int tries = 0;
    do {
        const char *contents = read_file(path, NULL);
        if (contents && strchr(contents, '\n'))
            return text("%.*s", (int)strcspn(contents, "\n"), contents);
    } while (keep_waiting(&tries));
    kill(-run->pid, SIGTERM);
    ck_abort_msg("%s was not written by %s: %.1000s", path, run->command,
                 read_file(captured(run, "err"), NULL));
}

pid_t await_process(const struct run *run, int rank)
{
    const long pid = strtol(await_line(run, text("%s/pid.%d", run->directory, rank)), NULL, 10);
    ck_assert_int_gt(pid, 1);
    return (pid_t)pid;
}

int processes_in(const char *directory)
{
    char wanted[PATH_MAX];
    ck_assert_ptr_nonnull(realpath(directory, wanted));
    DIR *all = opendir("/proc");
    ck_assert_ptr_nonnull(all);
    int count = 0;
    for (const struct dirent *entry; (entry = readdir(all));) {
        char found[PATH_MAX] = "";
        count += readlink(text("/proc/%s/cwd", entry->d_name), found, sizeof found - 1) > 0 &&
                 strcmp(found, wanted) == 0;
    }
    closedir(all);
    return count;
}

void assert_no_process_is_left(const struct run *run)
{
    for (int tries = 0; processes_in(run->directory) > 0;)
        if (!keep_waiting(&tries))
            ck_abort_msg("a process is left in %s%s", run->directory, describe(run));
}

struct daemon daemon_start(const char *env)
{
    struct run *holder = launch_start(&(struct launch){
        .program = TEST_SRCDIR "/tests/layers/with-pvm.sh",
        .args = "sh -c 'echo \"$PVM_TMP\"; exec sleep 60'",
        .env = env,
    });
    const char *directory = await_line(holder, captured(holder, "out"));
    return (struct daemon){holder, text("WITH_PVM_REUSE='%s'", directory)};
}

void daemon_halt(const struct daemon *daemon)
{
    kill(daemon->holder->pid, SIGTERM);
    launch_wait(daemon->holder);
    assert_status(daemon->holder, 128 + SIGTERM);
}
