/* A keeper is a spawned task. It forks one ward, and is the supervisor's eyes and hands for it. */
#ifndef APSIS_MP_PVM_KEEPER_H
#define APSIS_MP_PVM_KEEPER_H

#include "mp/pvm/ward.h"

/* Returns 0 in the ward. In the keeper it returns only on failure, with APSIS_MP_ERROR. */
int keeper_start(apsis_mp *mp, struct ward *ward);

#endif
