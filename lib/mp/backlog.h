/* Keeps the messages that a transport has no room for, so that send never blocks. Each destination
 * has a queue of its own: order is kept, and a slow receiver holds up no other. */
#ifndef APSIS_MP_BACKLOG_H
#define APSIS_MP_BACKLOG_H

#include "apsis_mp.h"

#include <stdbool.h>

struct backlog {
    /* Returns 1 if it has taken the message, 0 if there is no room now, or APSIS_MP_ERROR. */
    int (*offer)(apsis_mp *mp, int dest, const void *buf, int size);
    struct lane *lanes; /* only of the destinations for which something waits */
};

static inline bool backlog_is_empty(const struct backlog *backlog)
{
    return backlog->lanes == NULL;
}

/* These return 0 or APSIS_MP_ERROR. */
int backlog_send(struct backlog *backlog, apsis_mp *mp, int dest, const void *buf, int size);
int backlog_flush(struct backlog *backlog, apsis_mp *mp);

#endif
