/* The layer in ./spool.so, with the fault that mp->args names. */
#include <apsis_mp.h>

#include <dlfcn.h>
#include <string.h>
#include <unistd.h>

#ifndef VERSION_OFFSET
#define VERSION_OFFSET 0
#endif

static const apsis_mp_layer *sound;
static int true_rank;

static int has(const apsis_mp *mp, const char *fault)
{
    return strcmp(mp->args, fault) == 0;
}

static int faulty_init(apsis_mp *mp)
{
    void *object = dlopen("./spool.so", RTLD_NOW);
    sound = object ? dlsym(object, "apsis_mp_export") : NULL;
    if (!sound || sound->init(mp) != 0)
        return APSIS_MP_ERROR;
    true_rank = mp->rank;
    if (has(mp, "twins") && mp->rank == 2)
        mp->rank = 1;
    return 0;
}

static int faulty_finalize(apsis_mp *mp, int status)
{
    mp->rank = true_rank;
    if (has(mp, "straggler") && mp->rank == 0 && fork() == 0)
        pause();
    return sound->finalize(mp, has(mp, "status") && status != 0 ? 1 : status);
}

static int faulty_send(apsis_mp *mp, int dest, const void *buf, int size)
{
    static char copy[APSIS_MP_MAX_MESSAGE];
    static int sends;
    static int held;
    sends++;
    if (has(mp, "lose") && dest == 0)
        return 0;
    if (has(mp, "cut") && size == APSIS_MP_MAX_MESSAGE)
        size--;
    if (has(mp, "damage") && size == 4097) {
        memcpy(copy, buf, (size_t)size);
        copy[size - 1] ^= 1;
        buf = copy;
    }
    if (has(mp, "swap") && sends >= 100 && dest == 0 && held >= 0) {
        if (held == 0) {
            memcpy(copy, buf, (size_t)(held = size));
            return 0;
        }
        sound->send(mp, dest, buf, size);
        buf = copy;
        size = held;
        held = -1;
    }
    return sound->send(mp, dest, buf, size);
}

static int faulty_recv(apsis_mp *mp, int *source, void *buf)
{
    return sound->recv(mp, source, buf);
}

const apsis_mp_layer apsis_mp_export = {
    .version = APSIS_MP_VERSION + VERSION_OFFSET,
    .name = "faulty",
    .init = faulty_init,
    .finalize = faulty_finalize,
    .send = faulty_send,
    .recv = faulty_recv,
};
