/* The supervisor is the process that the user started. It forks process 0, which so keeps the
 * user's stdin, stdout and stderr, spawns a keeper for each other process, and ends as the run
 * does. */
#ifndef APSIS_MP_PVM_SUPERVISOR_H
#define APSIS_MP_PVM_SUPERVISOR_H

#include "mp/pvm/ward.h"

/* Returns 0 in process 0. In the supervisor it returns only on failure, with APSIS_MP_ERROR. */
int supervise_tasks(apsis_mp *mp, struct ward *ward);

#endif
