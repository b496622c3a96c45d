/* The model that the layers are tested with. It takes a mode and a number:
 *
 *     hops END    events hop between LPs with no lookahead; prints a digest
 *     endless 0   the same without end; each process first writes its id to the file pid.RANK,
 *                 and calls exit(0) after SIGUSR1 or _exit(3) after SIGUSR2
 *     show 0      each process prints what it was started with, on stdout and on stderr
 *     abort N     the last process calls apsis_abort(N)
 *     return N    the last process returns N from main, after apsis_finalize
 *
 * Before apsis_init it looks for two files: "input", which it reports, and "once", with which only
 * the first process to start gets any further. */
#include "hops.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* So that a failed test leaves nothing running for long. */
#define LIFETIME_SECONDS 30

static volatile sig_atomic_t caught;

static void note(int signal)
{
    caught = signal;
}

static void write_pid(void)
{
    char path[32];
    snprintf(path, sizeof path, "pid.%d", apsis_rank());
    FILE *file = fopen(path, "w");
    if (!file || fprintf(file, "%ld\n", (long)getpid()) < 0 || fclose(file) != 0)
        apsis_fail("cannot write %s", path);
}

static void endless(void)
{
    const struct sigaction action = {.sa_handler = note};
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGUSR2, &action, NULL);
    alarm(LIFETIME_SECONDS);
    hops_begin();
    for (long events = 0; hops_step(); events++) {
        if (events == 100)
            write_pid();
        if (caught == SIGUSR1)
            exit(0);
        if (caught == SIGUSR2)
            _exit(3);
    }
}

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value ? value : "unset";
}

static void show(int argc, char **argv, bool found_file)
{
    char directory[4096] = "";
    char host[256] = "";
    uint64_t seed = 0;
    apsis_attr_get(APSIS_ATTR_SEED, &seed);
    if (!getcwd(directory, sizeof directory) || gethostname(host, sizeof host - 1) != 0)
        apsis_fail("cannot tell where this process runs");
    printf("%d of %d on %s in %s, seed %" PRIu64 ", COLOUR %s, %s input:", apsis_rank(),
           apsis_ranks(), host, directory, seed, variable("COLOUR"), found_file ? "with" : "no");
    for (int i = 3; i < argc; i++)
        printf(" [%s]", argv[i]);
    printf("\n");
    fprintf(stderr, "stderr of %d\n", apsis_rank());
}

int main(int argc, char **argv)
{
    const bool found_file = access("input", R_OK) == 0;
    if (found_file)
        printf("before apsis_init\n");
    if (access("once", F_OK) == 0 && mkdir("started", 0777) != 0) {
        fputs("a second start\n", stderr);
        return 4;
    }
    apsis_init(&argc, &argv);
    const char *mode = argc > 2 ? argv[1] : "";
    const int number = argc > 2 ? (int)strtol(argv[2], NULL, 10) : 0;
    const bool is_last = apsis_rank() == apsis_ranks() - 1;

    if (strcmp(mode, "hops") == 0) {
        hops_begin();
        hops_run_until(number);
    } else if (strcmp(mode, "endless") == 0) {
        endless();
    } else if (strcmp(mode, "show") == 0) {
        show(argc, argv, found_file);
    } else if (strcmp(mode, "abort") == 0) {
        if (is_last)
            apsis_abort(number);
    } else if (strcmp(mode, "return") != 0) {
        apsis_fail("no such mode");
    }
    while (apsis_recv(NULL, 0) != APSIS_END)
        continue;
    apsis_finalize();
    return is_last && strcmp(mode, "return") == 0 ? number : 0;
}
