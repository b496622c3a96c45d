/* The messages between the tasks of a run. */
#ifndef APSIS_MP_PVM_WIRE_H
#define APSIS_MP_PVM_WIRE_H

#include "apsis_mp.h"

#include <stdbool.h>

enum tag {
    TAG_JOINED, /* keeper to supervisor: the ward's tid */
    TAG_ROSTER, /* supervisor to ward: every ward's tid, by rank */
    TAG_STDOUT, /* keeper to supervisor: bytes that the ward wrote */
    TAG_STDERR, /* the same */
    TAG_SIGNAL, /* supervisor to keeper: a signal for the ward */
    TAG_ENDED,  /* keeper to supervisor: a struct ending */
    TAG_GONE,   /* from the daemon: the tid of a task that has left */
    TAG_CAUGHT, /* from the daemon: what a keeper itself wrote */
    TAG_DATA    /* ward to ward: this plus the sender's rank */
};

struct envelope {
    int sender; /* a tid */
    int tag;
    int size;
};

/* Makes this process a task, and returns its tid, or PVM's error code. It prints nothing. */
int wire_enroll(void);

/* Sends the bytes as they are. Returns a negative error code on failure. */
int wire_send(int tid, int tag, const void *buf, int size);

/* Makes the next message the active one, waiting up to `wait_us` for it. Returns 1, 0 if there is
 * none, or PVM's error code. */
int wire_next(struct envelope *envelope, int wait_us);

/* Takes bytes from the active message. Returns false if it has too few. */
bool wire_read(void *buf, int size);

/* PVM's error code in words. */
const char *wire_error(int code);

#endif
