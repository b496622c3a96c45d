/* Runs a command with its stdout discarded, and prints the seconds that it took. A shell's `time`
 * would add its own fork and that of `timeout`, which is several percent of a short run. */
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fputs("usage: stopwatch COMMAND [ARGUMENT]...\n", stderr);
        return 2;
    }
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);

    const double start = seconds();
    pid_t child;
    int status = 1;
    const int error = posix_spawnp(&child, argv[1], &actions, NULL, argv + 1, environ);
    if (error)
        fprintf(stderr, "%s: %s\n", argv[1], strerror(error));
    else if (waitpid(child, &status, 0) == child)
        printf("%.5f\n", seconds() - start);
    posix_spawn_file_actions_destroy(&actions);
    return status == 0 ? 0 : 1;
}
