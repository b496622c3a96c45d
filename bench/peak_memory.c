/* Runs a command with its stdout discarded, and prints the peak resident bytes of each of its
 * processes, summed. Shared pages count once for every process. It needs Linux's /proc. */
#include <dirent.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { MOST_PROCESSES = 4096 };

struct family {
    int count;
    long pid[MOST_PROCESSES];
    long peak_kib[MOST_PROCESSES];
};

static int find(const struct family *family, long pid)
{
    for (int i = 0; i < family->count; i++)
        if (family->pid[i] == pid)
            return i;
    return -1;
}

/* A field of /proc/PID/status, or 0 once the process is gone. */
static long status_field(long pid, const char *name)
{
    char line[256];
    snprintf(line, sizeof line, "/proc/%ld/status", pid);
    FILE *file = fopen(line, "r");
    if (!file)
        return 0;
    long value = 0;
    while (value == 0 && fgets(line, sizeof line, file))
        if (strncmp(line, name, strlen(name)) == 0)
            value = strtol(line + strlen(name), NULL, 10);
    fclose(file);
    return value;
}

static void observe(struct family *family, DIR *processes)
{
    rewinddir(processes);
    for (const struct dirent *entry = readdir(processes); entry; entry = readdir(processes)) {
        const long pid = strtol(entry->d_name, NULL, 10);
        if (pid > 0 && family->count < MOST_PROCESSES && find(family, pid) < 0 &&
            find(family, status_field(pid, "PPid:")) >= 0)
            family->pid[family->count++] = pid;
    }
    for (int i = 0; i < family->count; i++) {
        const long peak = status_field(family->pid[i], "VmHWM:");
        if (peak > family->peak_kib[i])
            family->peak_kib[i] = peak;
    }
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fputs("usage: peak-memory COMMAND [ARGUMENT]...\n", stderr);
        return 2;
    }
    DIR *processes = opendir("/proc");
    if (!processes) {
        perror("peak-memory: /proc");
        return 1;
    }
    const pid_t child = fork();
    if (child == 0 && freopen("/dev/null", "w", stdout))
        execvp(argv[1], argv + 1);
    if (child <= 0) {
        perror(argv[1]);
        closedir(processes);
        return 1;
    }

    static struct family family;
    family.pid[family.count++] = child;
    int status = 1;
    while (waitpid(child, &status, WNOHANG) == 0) {
        observe(&family, processes);
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    }
    closedir(processes);

    long total_kib = 0;
    for (int i = 0; i < family.count; i++)
        total_kib += family.peak_kib[i];
    printf("%.0f\n", 1024.0 * (double)total_kib);
    return status == 0 && total_kib > 0 ? 0 : 1;
}
