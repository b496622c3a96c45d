/* A program that uses MPI itself, around a simulation. It takes a mode and an end time:
 *
 *     world    APSIS runs on all processes
 *     split    on all but the first, by apsis_mpi_attach
 *     early    the program finalizes MPI first, which is a mistake */
#include "hops.h"

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void expect(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "expected that %s\n", what);
    MPI_Abort(MPI_COMM_WORLD, 5);
}

/* A message of the program's waits, and a receive for any other is posted, for the whole run. */
static void simulate_beside_own_traffic(MPI_Comm comm, int argc, char **argv)
{
    int rank = 0;
    int ranks = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    const int next = (rank + 1) % ranks;
    const int previous = (rank + ranks - 1) % ranks;
    MPI_Request sending = MPI_REQUEST_NULL;
    MPI_Request receiving = MPI_REQUEST_NULL;
    int heard = -1;
    if (rank % 2 == 0)
        MPI_Irecv(&heard, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, comm, &receiving);
    if (next % 2 == 1)
        MPI_Isend(&rank, 1, MPI_INT, next, 0, comm, &sending);

    apsis_init(&argc, &argv);
    expect(apsis_rank() == rank && apsis_ranks() == ranks, "the ranks are the communicator's");
    const double end = strtod(argv[2], NULL);
    hops_begin();
    hops_run_until(end / 2);
    int count = 0;
    MPI_Allreduce(&(int){1}, &count, 1, MPI_INT, MPI_SUM, comm);
    expect(count == ranks, "a collective call works in a pause");
    hops_run_until(end);
    if (strcmp(argv[1], "early") == 0) {
        MPI_Finalize();
        exit(apsis_finalize());
    }
    apsis_finalize();

    int finalized = 1;
    MPI_Finalized(&finalized);
    expect(!finalized, "MPI is left up");
    if (next % 2 == 0)
        MPI_Isend(&rank, 1, MPI_INT, next, 0, comm, &sending);
    if (rank % 2 == 1)
        MPI_Irecv(&heard, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, comm, &receiving);
    MPI_Wait(&sending, MPI_STATUS_IGNORE);
    MPI_Wait(&receiving, MPI_STATUS_IGNORE);
    expect(heard == previous, "the program's message arrives");

    MPI_Errhandler handler;
    MPI_Comm_get_errhandler(comm, &handler);
    expect(handler == MPI_ERRORS_ARE_FATAL, "the program's error handler is unchanged");
    MPI_Errhandler_free(&handler);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    expect(argc > 2, "there are a mode and an end time");
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (strcmp(argv[1], "split") == 0) {
        MPI_Comm part;
        MPI_Comm_split(MPI_COMM_WORLD, rank > 0, -rank, &part);
        if (rank > 0) {
            apsis_mpi_attach(&part);
            simulate_beside_own_traffic(part, argc, argv);
        }
        MPI_Comm_free(&part);
    } else {
        simulate_beside_own_traffic(MPI_COMM_WORLD, argc, argv);
    }
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
    fputs("the program has finalized MPI\n", stderr);
    return 0;
}
