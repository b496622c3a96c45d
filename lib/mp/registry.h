/* Chooses a message-passing layer and starts it. */
#ifndef APSIS_MP_REGISTRY_H
#define APSIS_MP_REGISTRY_H

#include "apsis_mp.h"

enum mp_outcome {
    MP_STARTED,
    MP_REFUSED, /* every process that a launcher started has the same error */
    MP_FAILED   /* the error may be this process's alone */
};

/* `name` is the value of --apsis-mp and `registered` comes from apsis_mp_register; either may be
 * NULL. The kernel's fields of `mp` are set. On success *layer is the layer, and rank, ranks and
 * local_ranks are valid; otherwise mp->error has the cause. */
enum mp_outcome mp_start(const char *name, const apsis_mp_layer *registered, apsis_mp *mp,
                         const apsis_mp_layer **layer);

/* The rank that a launcher such as mpirun gave this process, or 0. It needs no layer. */
int mp_launcher_rank(void);

#endif
