/* A periodic lattice cut into tiles, one for each LP. The cut depends only on the side and the
 * dimension. Axis 0 runs along a row. */
#ifndef ISING_LATTICE_H
#define ISING_LATTICE_H

#include <apsis.h>
#include <stdbool.h>

enum { MAX_DIM = 3, SIDE_BITS = 12 /* no tile is wider than 2^SIDE_BITS */ };

/* A Poisson clock of rate 1. It is a plain value: a copy rings at the same times. */
struct spin_clock {
    vtime next;
    uint64_t key;
};

/* A spin with a neighbour in another tile. */
struct edge {
    struct spin_clock clock;
    int32_t cell;
    int32_t first_bond; /* its bonds end where those of the next edge begin */
};

/* A bond from an edge spin to a spin of another tile. */
struct bond {
    struct spin_clock clock; /* a copy of the far spin's, which may lag */
    int32_t pid;
    int32_t ghost; /* the cell in which that tile keeps its copy of the edge spin */
};

/* The attempts on a tile's interior between two attempts on its edge. */
struct burst {
    vtime start, end; /* the rest is valid only if `drawn` */
    uint64_t key;
    uint32_t length, done;
    bool drawn;
};

/* An LP's state block starts with this. Its edges, bonds and cells follow. */
struct tile {
    struct burst burst;
    int side[MAX_DIM]; /* 1 along an axis that the lattice lacks */
    int edges;
    int interior; /* spins that are not on the edge */
};

/* A cell holds 1 for up and 0 for down. A tile's spins are framed by one layer of ghosts, copies of
 * the spins of the tiles around it. All tiles are laid out like the largest. */
struct lattice {
    int size, dim;
    int tiles; /* along each axis */
    int stride[MAX_DIM];
    int first_cell; /* of the spin in a tile's lowest corner */
    int most_edges;
    size_t bonds_offset, cells_offset, state_size;
};

struct box {
    int origin[MAX_DIM];
    int side[MAX_DIM];
};

struct lattice lattice_plan(int size, int dim);
int lattice_tile_count(const struct lattice *lattice);

/* Creates the LPs, with all spins up or each at random. Each clock is set to time 0. */
void lattice_create(const struct lattice *lattice, bool random_spins);

/* The part of the lattice that an LP holds. */
struct box lattice_box(const struct lattice *lattice, int pid);

static inline struct edge *tile_edges(struct tile *tile)
{
    return (struct edge *)(tile + 1);
}

static inline struct bond *tile_bonds(const struct lattice *lattice, struct tile *tile)
{
    return (struct bond *)((char *)tile + lattice->bonds_offset);
}

static inline uint8_t *tile_cells(const struct lattice *lattice, struct tile *tile)
{
    return (uint8_t *)tile + lattice->cells_offset;
}

#endif
