/* The interface between APSIS and a message-passing layer.
 *
 * A layer starts the processes and carries messages between them: reliably, and in order between
 * each pair. GVT, termination, output and reductions are built on send and recv alone. */
#ifndef APSIS_MP_H
#define APSIS_MP_H

#include "apsis.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A layer that was built for another version of this interface is refused. */
#define APSIS_MP_VERSION 1

/* A message has 1 to this many bytes. The kernel bundles small events and cuts up large ones. */
#define APSIS_MP_MAX_MESSAGE 65536

/* What a function returns on failure, once it has put the cause in `error`. */
#define APSIS_MP_ERROR (-1)

/* One process's end of the network. The kernel owns it, and passes it to every function. */
typedef struct apsis_mp {
    /* The kernel sets these before init. */
    int requested;       /* the process count that the user gave, or 0 */
    char *const *argv;   /* the command line as it was typed, ending in NULL */
    const char *args;    /* --apsis-mp-args, or "" */
    const void *comm;    /* from apsis_mpi_attach, or NULL */
    uint64_t seed;       /* --apsis-mp-seed */
    uint64_t latency_ns; /* --apsis-mp-latency */
    uint64_t jitter_ns;  /* --apsis-mp-jitter */

    /* init sets these. They start as zero, and only the first two are required. */
    int rank;
    int ranks;
    int local_ranks; /* how many of the processes share this machine's cores and memory */
    int guest;       /* 1 if the program started the network, so finalize(0) leaves it up */
    void *state;     /* the layer's own */

    /* Only for a layer that simulates time; the kernel then reads no real clock and never sleeps.
     * Lets `ns` nanoseconds pass, or fewer if `idle` and a message is due; returns the time. */
    uint64_t (*clock)(struct apsis_mp *mp, uint64_t ns, int idle);

    char error[512];
} apsis_mp;

/* Each function returns 0 on success, except where it says otherwise, or APSIS_MP_ERROR. */
typedef struct apsis_mp_layer {
    int version; /* APSIS_MP_VERSION */
    const char *name;

    /* Starts or joins the processes, and returns in each of them. */
    int (*init)(apsis_mp *mp);

    /* With status 0, every process calls it. It sees to it that what this process has sent reaches
     * any process that is still receiving, drops what it has not received, and returns.
     * Any other status comes from one process or several: it ends every process, the run has the
     * exit status `status & 255`, and it does not return. */
    int (*finalize)(apsis_mp *mp, int status);

    /* Never blocks, and the buffer is free on return. `dest` is another process. What cannot leave
     * at once must leave during later calls of recv. */
    int (*send)(apsis_mp *mp, int dest, const void *buf, int size);

    /* Never blocks. Puts one message in `buf`, which has room for APSIS_MP_MAX_MESSAGE bytes, and
     * returns its size, or 0 if none is there. */
    int (*recv)(apsis_mp *mp, int *source, void *buf);

    /* The processes' own grid or graph, in the form that apsis_cart_create and apsis_graph_create
     * take: a hint for placement or early connection. Ranks do not change, and any process may
     * still send to any other. They must not wait for other processes. Each may be NULL. */
    int (*cart_create)(apsis_mp *mp, int ndims, const int *dims, const int *periods);
    int (*cart_free)(apsis_mp *mp);
    int (*graph_create)(apsis_mp *mp, int nnodes, const int *index, const int *edges);
    int (*graph_free)(apsis_mp *mp);
} apsis_mp_layer;

/* Before apsis_init: makes this the program's default layer, also known to --apsis-mp by its name.
 * The table is not copied. */
APSIS_API int apsis_mp_register(const apsis_mp_layer *layer);

/* A shared object for --apsis-mp=./mylayer.so defines this. */
#ifdef __GNUC__
__attribute__((visibility("default")))
#endif
extern const apsis_mp_layer apsis_mp_export;

#ifdef __cplusplus
}
#endif

#endif
