/* Grids and graphs. With one process there is nothing to map. */
#include "reference.h"

#include <apsis.h>
#include <stdlib.h>

static struct {
    int ndims;
    int *dims;
    int *periods;
} grid;

static struct {
    int *index;
    int *edges;
} graph;

static int *duplicate_ints(const int *values, int count)
{
    return duplicate(values, (size_t)count * sizeof *values);
}

int apsis_cart_create(int ndims, const int *dims, const int *periods)
{
    grid.ndims = ndims;
    grid.dims = duplicate_ints(dims, ndims);
    grid.periods = duplicate_ints(periods, ndims);
    return APSIS_OK;
}

int apsis_cart_free(void)
{
    free(grid.dims);
    free(grid.periods);
    return APSIS_OK;
}

int apsis_cart_pid(const int *coords, int *pid)
{
    *pid = 0;
    for (int i = 0; i < grid.ndims; i++) {
        const int side = grid.dims[i];
        const int wrapped = (coords[i] % side + side) % side;
        if (wrapped != coords[i] && !grid.periods[i]) {
            *pid = APSIS_NO_PID;
            break;
        }
        *pid = *pid * side + wrapped;
    }
    return APSIS_OK;
}

int apsis_cart_coords(int pid, int ndims, int *coords)
{
    require(ndims == grid.ndims, "room for every coordinate");
    for (int i = ndims - 1; i >= 0; i--) {
        coords[i] = pid % grid.dims[i];
        pid /= grid.dims[i];
    }
    return APSIS_OK;
}

int apsis_graph_create(int nnodes, const int *index, const int *edges)
{
    graph.index = duplicate_ints(index, nnodes);
    graph.edges = duplicate_ints(edges, index[nnodes - 1]);
    return APSIS_OK;
}

int apsis_graph_free(void)
{
    free(graph.index);
    free(graph.edges);
    return APSIS_OK;
}

int apsis_graph_neighbors(int pid, int maxneighbors, int *neighbors)
{
    const int first = pid ? graph.index[pid - 1] : 0;
    const int degree = graph.index[pid] - first;
    for (int i = 0; i < degree && i < maxneighbors; i++)
        neighbors[i] = graph.edges[first + i];
    return degree;
}
