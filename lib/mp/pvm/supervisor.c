#include "mp/pvm/watcher.h"

#include "mp/layer.h"
#include "mp/pvm/spawn.h"
#include "mp/pvm/wire.h"
#include "mp/signals.h"

#include <errno.h>
#include <pvm3.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* How long a signal, or the end of process 0, may go unnoticed while there are keepers. */
#define TICK_US 20000

enum stage { SPAWNED, JOINED, ENDED, GONE };

/* The arrays go by rank. Process 0 has no keeper. */
struct watcher {
    struct ward *first;
    int ranks;
    int joined;
    int keepers_left;
    int keepers[MP_MAX_STARTED];
    int wards[MP_MAX_STARTED];
    enum stage stages[MP_MAX_STARTED];
    struct verdict verdict;
    struct signals signals;
};

/* ---- News from the keepers and the daemon ---- */

static int rank_kept_by(const struct watcher *watcher, int tid)
{
    for (int rank = 1; rank < watcher->ranks; rank++)
        if (watcher->keepers[rank] == tid)
            return rank;
    return 0;
}

/* No process runs until all exist. */
static void count_joined(struct watcher *watcher)
{
    if (++watcher->joined < watcher->ranks || watcher->verdict.stopping)
        return;
    const int size = watcher->ranks * (int)sizeof *watcher->wards;
    for (int rank = 0; rank < watcher->ranks; rank++)
        if (wire_send(watcher->wards[rank], TAG_ROSTER, watcher->wards, size) < 0)
            verdict_fail(&watcher->verdict, "cannot tell the PVM tasks of each other");
}

static void copy_output(struct watcher *watcher, int stream, int size)
{
    static char bytes[APSIS_MP_MAX_MESSAGE];
    if (size <= 0 || size > (int)sizeof bytes || !wire_read(bytes, size))
        return;
    for (ssize_t done = 0, part; done < size; done += part) {
        part = write(stream, bytes + done, (size_t)(size - done));
        if (part >= 0)
            continue;
        if (errno != EINTR) {
            snprintf(bytes, sizeof bytes, "cannot write a PVM task's output: %s", strerror(errno));
            if (stream == STDOUT_FILENO)
                verdict_fail(&watcher->verdict, bytes);
            return;
        }
        part = 0;
    }
}

static void note_gone(struct watcher *watcher, int rank)
{
    const enum stage stage = watcher->stages[rank];
    if (rank == 0 || stage == GONE)
        return;
    watcher->stages[rank] = GONE;
    watcher->keepers_left--;
    if (stage == ENDED)
        return;
    char message[128];
    snprintf(message, sizeof message, "process %d %s", rank,
             stage == SPAWNED ? "ended before it had joined the run"
                              : "was lost: its PVM task was killed, or its host has failed");
    verdict_fail(&watcher->verdict, message);
}

static void hear_keeper(struct watcher *watcher, int rank, const struct envelope *envelope)
{
    struct ending ending;
    if (envelope->tag == TAG_JOINED && wire_read(&watcher->wards[rank], sizeof(int))) {
        watcher->stages[rank] = JOINED;
        count_joined(watcher);
    } else if (envelope->tag == TAG_ENDED && wire_read(&ending, sizeof ending)) {
        watcher->stages[rank] = ENDED;
        verdict_ended(&watcher->verdict, rank, ending.farewell, ending.wait_status);
    } else if (envelope->tag == TAG_STDOUT || envelope->tag == TAG_STDERR) {
        copy_output(watcher, STDOUT_FILENO + envelope->tag - TAG_STDOUT, envelope->size);
    }
}

static void hear(struct watcher *watcher, const struct envelope *envelope)
{
    int head[2]; /* from the daemon: a tid, and for output the number of bytes */
    const int rank = rank_kept_by(watcher, envelope->sender);
    if (envelope->tag == TAG_GONE && pvm_upkint(head, 1, 1) >= 0)
        note_gone(watcher, rank_kept_by(watcher, head[0]));
    else if (envelope->tag == TAG_CAUGHT && pvm_upkint(head, 2, 1) >= 0)
        copy_output(watcher, STDERR_FILENO, head[1]);
    else if (rank != 0 && watcher->stages[rank] != GONE)
        hear_keeper(watcher, rank, envelope);
}

static void listen_to_keepers(struct watcher *watcher)
{
    struct envelope envelope;
    const int found = wire_next(&envelope, TICK_US);
    if (found > 0) {
        hear(watcher, &envelope);
    } else if (found < 0) { /* each keeper finds that out for itself */
        verdict_fail(&watcher->verdict, "the PVM daemon has stopped");
        for (int rank = 1; rank < watcher->ranks; rank++)
            note_gone(watcher, rank);
    }
}

/* ---- Watching ---- */

static void signal_all(const struct watcher *watcher, int signal)
{
    ward_signal(watcher->first, signal);
    for (int rank = 1; rank < watcher->ranks; rank++)
        if (watcher->stages[rank] == SPAWNED)
            pvm_sendsig(watcher->keepers[rank], signal);
        else if (watcher->stages[rank] == JOINED)
            wire_send(watcher->keepers[rank], TAG_SIGNAL, &signal, sizeof signal);
}

static _Noreturn void watch(struct watcher *watcher)
{
    struct verdict *verdict = &watcher->verdict;
    watcher->wards[0] = watcher->first->tid;
    count_joined(watcher);
    while ((watcher->first->pid > 0 || watcher->keepers_left > 0) && !verdict_overdue(verdict)) {
        const bool has_keepers = watcher->keepers_left > 0;
        if (has_keepers)
            listen_to_keepers(watcher);
        const int caught =
            signals_await(&watcher->signals, has_keepers ? 0 : TICK_US * MICROSECOND);
        if (caught)
            verdict_interrupted(verdict, caught);
        struct ending ending;
        if (ward_reap(watcher->first, &ending))
            verdict_ended(verdict, 0, ending.farewell, ending.wait_status);
        const int signal = verdict_signal_due(verdict);
        if (signal)
            signal_all(watcher, signal);
    }
    pvm_exit();
    verdict_exit(verdict);
}

static int spawn_keepers(apsis_mp *mp, struct watcher *watcher)
{
    const int self = wire_enroll();
    if (self < 0)
        return mp_fail(mp, "cannot join PVM: %s", wire_error(self));
    pvm_setopt(PvmOutputTid, self);
    pvm_setopt(PvmOutputCode, TAG_CAUGHT);

    const int count = watcher->keepers_left = watcher->ranks - 1;
    int result = spawn_tasks(mp, count, watcher->keepers + 1);
    if (result == 0 && count > 0) {
        const int code = pvm_notify(PvmTaskExit, TAG_GONE, count, watcher->keepers + 1);
        if (code < 0)
            result = mp_fail(mp, "cannot watch over the PVM tasks: %s", wire_error(code));
    }
    if (result != 0)
        pvm_exit();
    return result;
}

int watcher_start(apsis_mp *mp, struct ward *ward)
{
    struct watcher watcher = {.first = ward, .ranks = mp_ranks_to_start(mp)};
    signals_take(&watcher.signals);
    int result = ward_fork(ward, mp, true);
    if (result == 0 && ward->pid > 0) {
        result = spawn_keepers(mp, &watcher);
        if (result == 0)
            watch(&watcher);
        ward_discard(ward);
    }
    signals_return(&watcher.signals);
    return result;
}
