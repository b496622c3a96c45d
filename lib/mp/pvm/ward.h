/* A ward is a task that runs the model. PVM tells nobody how a task ended, so each is forked by a
 * process that stays to find out. */
#ifndef APSIS_MP_PVM_WARD_H
#define APSIS_MP_PVM_WARD_H

#include "apsis_mp.h"
#include "mp/verdict.h"

#include <sys/types.h>

struct ward {
    pid_t pid; /* 0 in the ward itself, and in its parent once it is reaped */
    int tid;
    int pipe; /* from the ward to its parent: the tid, and later the farewell */
};

struct ending {
    enum farewell farewell;
    int wait_status;
};

/* Forks, and returns 0 in both once the child is a task; or APSIS_MP_ERROR in the parent alone. The
 * caller must not be a task yet, or the two would share one connection to the daemon. */
int ward_fork(struct ward *ward, apsis_mp *mp, bool is_first);

/* In the ward. */
void ward_say_farewell(struct ward *ward, enum farewell farewell);

/* In the parent. Once the ward is reaped, they do nothing. */
void ward_signal(const struct ward *ward, int signal);
bool ward_reap(struct ward *ward, struct ending *ending);
void ward_discard(struct ward *ward);

#endif
