#include "launch.h"

#include "scratch.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define DEFAULT_SECONDS 60
#define GRACE_SECONDS 3

const char *layer_name(enum layer layer)
{
    static const char *const names[LAYER_COUNT] = {"shm", "sim", "mpi", "pvm"};
    return names[layer];
}

const char *layer_missing(enum layer layer)
{
#ifndef HAVE_MPI
    if (layer == LAYER_MPI)
        return "the library was built without MPI";
#endif
#ifndef HAVE_PVM
    if (layer == LAYER_PVM)
        return "the library was built without PVM";
#endif
    if (layer == LAYER_MPI && !*TEST_MPIRUN)
        return "configure found no mpirun";
    return NULL;
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static const char *or_empty(const char *string)
{
    return string ? string : "";
}

static void redirect(int target, const char *path, int flags)
{
    const int descriptor = open(path, flags, 0666);
    if (descriptor < 0 || dup2(descriptor, target) < 0)
        _exit(126);
    if (descriptor != target)
        close(descriptor);
}

static void start(struct run *run, const char *directory, int seconds)
{
    run->directory = directory ? directory : scratch_directory();
    run->deadline = now() + (seconds ? seconds : DEFAULT_SECONDS);
    run->pid = fork();
    if (run->pid < 0)
        die("fork");
    if (run->pid > 0) {
        setpgid(run->pid, run->pid);
        return;
    }
    setpgid(0, 0);
    /* A shell ignores these for a background job, and exec would pass that on. */
    signal(SIGINT, SIG_DFL);
    signal(SIGPIPE, SIG_DFL);
    redirect(STDIN_FILENO, "/dev/null", O_RDONLY);
    redirect(STDOUT_FILENO, text("%s/out", run->capture), O_WRONLY | O_CREAT | O_APPEND);
    redirect(STDERR_FILENO, text("%s/err", run->capture), O_WRONLY | O_CREAT | O_APPEND);
    if (chdir(run->directory) == 0)
        execl("/bin/sh", "sh", "-c", run->command, (char *)NULL);
    _exit(126);
}

static struct run *new_run(void)
{
    struct run *run = scratch_memory(sizeof *run);
    run->capture = scratch_directory();
    return run;
}

static const char *invocation(const struct launch *how)
{
    const char *program =
        text("'%s%s'", *how->program == '/' ? "" : TEST_BUILDDIR "/", how->program);
    const char *count = how->ranks ? text(" %d", how->ranks) : "";
    switch (how->layer) {
    case LAYER_MPI:
        return text("%s -np %d %s", TEST_MPIRUN, how->ranks ? how->ranks : 1, program);
    case LAYER_SIM:
        return text("%s%s --apsis-mp=sim", program, count);
    case LAYER_PVM:
        return text("'%s/tests/layers/with-pvm.sh' %s%s --apsis-mp=pvm", TEST_SRCDIR, program,
                    count);
    default:
        return text("%s%s", program, count);
    }
}

struct run *launch_start(const struct launch *how)
{
    struct run *run = new_run();
    run->command =
        text("%s%sexec %s %s %s", how->before ? text("%s && ", how->before) : "",
             how->env ? text("export %s && ", how->env) : "", invocation(how), or_empty(how->args),
             how->stats ? text("--apsis-stats='%s/stats'", run->capture) : "");
    start(run, how->directory, how->seconds);
    return run;
}

/* Leaves the child unreaped, so that its id cannot pass to another process group. */
static bool exits_by(pid_t pid, double deadline)
{
    for (long pause_ns = 200000;; pause_ns += pause_ns < 4000000 ? pause_ns / 8 : 0) {
        siginfo_t info = {0};
        if (waitid(P_PID, (id_t)pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0)
            die("waitid");
        if (info.si_pid == pid)
            return true;
        if (now() > deadline)
            return false;
        nanosleep(&(struct timespec){.tv_nsec = pause_ns}, NULL);
    }
}

/* The number under `key` in the outermost object, or 0. */
static uint64_t json_total(const char *json, const char *key)
{
    const char *quoted = text("\"%s\"", key);
    int depth = 0;
    for (; json && *json; json++) {
        depth += (*json == '{') - (*json == '}');
        if (depth == 1 && strncmp(json, quoted, strlen(quoted)) == 0) {
            json += strlen(quoted);
            return strtoull(json + strspn(json, ": \n"), NULL, 10);
        }
    }
    return 0;
}

void launch_wait(struct run *run)
{
    run->timed_out = !exits_by(run->pid, run->deadline);
    if (run->timed_out) {
        /* A launcher needs the chance to end the processes that it put in other groups. */
        kill(-run->pid, SIGTERM);
        exits_by(run->pid, now() + GRACE_SECONDS);
        kill(-run->pid, SIGKILL);
    }
    int status;
    struct rusage usage;
    if (wait4(run->pid, &status, 0, &usage) < 0)
        die("wait4");
    run->status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    if (run->timed_out)
        run->status = -1;
    run->peak_kib = usage.ru_maxrss;
    run->out = read_file(text("%s/out", run->capture), &run->out_size);
    run->err = read_file(text("%s/err", run->capture), NULL);
    if (!run->out || !run->err)
        die(run->capture);

    const char *stats = read_file(text("%s/stats", run->capture), NULL);
    run->processed = json_total(stats, "processed");
    run->committed = json_total(stats, "committed");
    run->rolled_back = json_total(stats, "rolled_back");
}

struct run *launch(const struct launch *how)
{
    struct run *run = launch_start(how);
    launch_wait(run);
    return run;
}

struct run *shell(const char *directory, const char *command)
{
    struct run *run = new_run();
    run->command = command;
    start(run, directory, 0);
    launch_wait(run);
    return run;
}

const char *describe(const struct run *run)
{
    return text("\n  command: %.700s\n  status: %s\n  stderr: %.1200s", run->command,
                run->timed_out ? "timed out" : text("%d", run->status), run->err);
}
