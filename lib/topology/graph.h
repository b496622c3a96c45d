/* A directed graph. Zero is no graph. */
#ifndef APSIS_TOPOLOGY_GRAPH_H
#define APSIS_TOPOLOGY_GRAPH_H

#include "topology/mapping.h"

struct graph {
    int size;
    int *starts; /* node i's neighbours are edges[starts[i]] up to edges[starts[i + 1]] */
    int *edges;
};

/* `index` and `edges` are valid, in the form of apsis_graph_create. */
struct graph graph_make(int size, const int *index, const int *edges);
void graph_free(struct graph *graph);

/* A small cut if METIS is built in, else contiguous blocks. Every process gets the same one. */
struct mapping graph_map(const struct graph *graph, int ranks);

/* The graph of the processes: two are neighbours if any of their nodes are. */
struct graph graph_of_processes(const struct graph *graph, const struct mapping *mapping);

#endif
