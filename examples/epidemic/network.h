/* A contact network: an undirected graph with no loops and no repeated edges. */
#ifndef EPIDEMIC_NETWORK_H
#define EPIDEMIC_NETWORK_H

#include <stddef.h>

struct contact {
    int a, b;
};

/* `index` and `edges` are as apsis_graph_create takes them, with each node's neighbours sorted. */
struct network {
    int nodes;
    int *index;
    int *edges;
    char **names; /* in the order of name_compare; NULL if the nodes are known by their numbers */
};

/* Drops loops and repeats, which makes the order of the contacts immaterial. */
struct network network_build(int nodes, const struct contact *contacts, size_t count);

/* Watts and Strogatz's small world: a ring on which each node is tied to its `degree` nearest, with
 * a share of the ties led to random nodes instead. */
struct network network_small_world(int nodes, int degree, double rewired);

/* Returns the node with that name, or -1. */
int network_find(const struct network *network, const char *name);

void network_free(struct network *network);

/* Shorter names come first, so whole numbers are in their usual order. */
int name_compare(const char *a, const char *b);

static inline int network_first(const struct network *network, int node)
{
    return node > 0 ? network->index[node - 1] : 0;
}

static inline int network_degree(const struct network *network, int node)
{
    return network->index[node] - network_first(network, node);
}

#endif
