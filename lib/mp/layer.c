#include "mp/layer.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

int mp_fail(apsis_mp *mp, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(mp->error, sizeof mp->error, format, args);
    va_end(args);
    return APSIS_MP_ERROR;
}

void *mp_map_shared(apsis_mp *mp, size_t size)
{
    const int flags = MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE;
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (memory != MAP_FAILED)
        return memory;
    mp_fail(mp, "out of memory: cannot map %zu bytes for the processes to share: %s", size,
            strerror(errno));
    return NULL;
}
