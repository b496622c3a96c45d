/* Forks the processes of a run, and sees to it that they end together. */
#ifndef APSIS_MP_SUPERVISOR_H
#define APSIS_MP_SUPERVISOR_H

#include "apsis_mp.h"

#include <stdatomic.h>

/* A forked process's link to its supervisor. */
struct supervised {
    atomic_int *farewells; /* an enum farewell for each rank; NULL in a run of one process */
};

/* Sets rank, ranks and local_ranks from mp->requested, and returns 0 in each process. If there are
 * several, the caller becomes their supervisor: it returns only if it cannot start them, and
 * otherwise exits with the run's status. */
int supervisor_start(apsis_mp *mp, struct supervised *self);

/* From here on this process may exit without stopping the others. */
void supervisor_leave(const apsis_mp *mp, struct supervised *self);

/* Ends every process, and the run with this status. */
_Noreturn void supervisor_abort(const apsis_mp *mp, struct supervised *self, int status);

#endif
