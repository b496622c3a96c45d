#include "mp/optional.h"

#include <string.h>

static const apsis_mp_layer *const layers[] = {
#if HAVE_MPI
    &apsis_mpi_layer,
#endif
#if HAVE_PVM
    &apsis_pvm_layer,
#endif
    NULL};

const apsis_mp_layer *optional_layer(const char *name, apsis_mp *mp)
{
    for (size_t i = 0; layers[i]; i++)
        if (strcmp(layers[i]->name, name) == 0)
            return layers[i];
    mp_fail(mp, "the %s layer was not linked", name);
    return NULL;
}

bool optional_mpi_is_up(void)
{
#if HAVE_MPI
    return mp_mpi_initialized();
#else
    return false;
#endif
}
