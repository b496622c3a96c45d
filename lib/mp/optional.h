/* The layers that need another library, mpi and pvm. Loading MPI takes several times as long as
 * all else that a process does to start, so the shared library loads each only when it is chosen
 * (loaded.c). The static library and apsis-mp-check contain them (linked.c). */
#ifndef APSIS_MP_OPTIONAL_H
#define APSIS_MP_OPTIONAL_H

#include "mp/layer.h"

/* `name` is of a layer that was built. Returns NULL, with the cause in mp->error, if it fails. */
const apsis_mp_layer *optional_layer(const char *name, apsis_mp *mp);

/* Whether the program has called MPI_Init. */
bool optional_mpi_is_up(void);

#endif
