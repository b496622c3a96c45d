#include "mp/pvm/keeper.h"

#include "mp/layer.h"
#include "mp/pvm/spawn.h"
#include "mp/pvm/wire.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pvm3.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { STREAMS = 2, READ = 0, WRITE = 1, TICK_MS = 100 };

/* The daemon would merge a task's stdout and stderr, so each has a pipe of its own. */
struct keeper {
    struct ward *ward;
    int supervisor;
    int streams[STREAMS][2];
};

/* Passes on what is in the pipe now. A whole pipe at a time, so that no line is cut. */
static void relay(struct keeper *keeper, int stream)
{
    static char bytes[APSIS_MP_MAX_MESSAGE];
    int *source = &keeper->streams[stream][READ];
    const ssize_t size = *source < 0 ? -1 : read(*source, bytes, sizeof bytes);
    if (size > 0) {
        wire_send(keeper->supervisor, TAG_STDOUT + stream, bytes, (int)size);
    } else if (size == 0) {
        close(*source);
        *source = -1;
    }
}

/* Returns false if the supervisor or the daemon has gone. */
static bool obey(const struct keeper *keeper)
{
    struct envelope envelope;
    int found;
    while ((found = wire_next(&envelope, 0)) > 0 && envelope.tag != TAG_GONE) {
        int signal = 0;
        if (envelope.tag == TAG_SIGNAL && wire_read(&signal, sizeof signal))
            ward_signal(keeper->ward, signal);
    }
    return found == 0;
}

static void await_news(const struct keeper *keeper)
{
    int *sockets = NULL;
    struct pollfd sources[] = {
        {.fd = keeper->streams[0][READ], .events = POLLIN},
        {.fd = keeper->streams[1][READ], .events = POLLIN},
        {.fd = pvm_getfds(&sockets) > 0 ? sockets[0] : -1, .events = POLLIN},
    };
    /* The pipes close a moment before the ward can be reaped. */
    poll(sources, COUNT_OF(sources), sources[0].fd < 0 && sources[1].fd < 0 ? 1 : TICK_MS);
}

static _Noreturn void keep(struct keeper *keeper)
{
    struct ending ending;
    for (bool ended = false; !ended;) {
        if (!obey(keeper)) {
            ward_discard(keeper->ward);
            _exit(1);
        }
        await_news(keeper);
        ended = ward_reap(keeper->ward, &ending);
        for (int stream = 0; stream < STREAMS; stream++)
            relay(keeper, stream);
    }
    wire_send(keeper->supervisor, TAG_ENDED, &ending, sizeof ending);
    pvm_exit();
    _exit(0);
}

static int join_supervisor(apsis_mp *mp, struct keeper *keeper)
{
    int code = wire_enroll();
    if (code >= 0)
        code = keeper->supervisor = pvm_parent();
    if (code >= 0)
        code = pvm_notify(PvmTaskExit, TAG_GONE, 1, &keeper->supervisor);
    if (code >= 0)
        code = wire_send(keeper->supervisor, TAG_JOINED, &keeper->ward->tid, sizeof(int));
    return code < 0 ? mp_fail(mp, "a task cannot join the run: %s", wire_error(code)) : 0;
}

/* Process 0 writes what the program printed before apsis_init, so this copy is dropped. */
static void drop_buffered_stdout(void)
{
    const int null = open("/dev/null", O_WRONLY);
    if (null > STDERR_FILENO) {
        dup2(null, STDOUT_FILENO);
        close(null);
    }
    fflush(stdout);
}

int keeper_start(apsis_mp *mp, struct ward *ward)
{
    struct keeper keeper = {.ward = ward};
    drop_buffered_stdout();
    if (spawn_settle(mp) != 0)
        return APSIS_MP_ERROR;
    if (pipe(keeper.streams[0]) != 0 || pipe(keeper.streams[1]) != 0)
        return mp_fail(mp, "cannot start a PVM task: %s", strerror(errno));
    if (ward_fork(ward, mp, false) != 0)
        return APSIS_MP_ERROR;

    for (int stream = 0; stream < STREAMS; stream++) {
        const int *ends = keeper.streams[stream];
        if (ward->pid == 0) {
            dup2(ends[WRITE], STDOUT_FILENO + stream);
            close(ends[READ]);
        } else {
            fcntl(ends[READ], F_SETFL, O_NONBLOCK);
        }
        close(ends[WRITE]);
    }
    if (ward->pid == 0)
        return 0;

    /* What the program has done with these is for the ward alone. */
    signal(SIGCHLD, SIG_DFL);
    signal(SIGTERM, SIG_DFL);
    signal(SIGPIPE, SIG_IGN);
    if (join_supervisor(mp, &keeper) == 0)
        keep(&keeper);
    ward_discard(ward);
    return APSIS_MP_ERROR;
}
