#include "ising/lattice.h"

/* By dimension. An attempt on an edge costs an event, so tiles should be large, but even a small
 * lattice gets enough of them to share out. */
static const int widest_tile[MAX_DIM + 1] = {0, 1 << SIDE_BITS, 256, 64};
static const int fewest_tiles[MAX_DIM + 1] = {0, 16, 4, 2};

static int power(int base, int exponent)
{
    int product = 1;
    while (exponent-- > 0)
        product *= base;
    return product;
}

static int interior_width(int side)
{
    return side > 2 ? side - 2 : 0;
}

struct lattice lattice_plan(int size, int dim)
{
    struct lattice lattice = {.size = size, .dim = dim, .tiles = (size - 1) / widest_tile[dim] + 1};
    if (lattice.tiles < fewest_tiles[dim])
        lattice.tiles = size < fewest_tiles[dim] ? size : fewest_tiles[dim];

    const int side = (size - 1) / lattice.tiles + 1;
    for (int axis = 0; axis < dim; axis++) {
        lattice.stride[axis] = power(side + 2, axis);
        lattice.first_cell += lattice.stride[axis];
    }
    lattice.most_edges = power(side, dim) - power(interior_width(side), dim);
    const int most_bonds = 2 * dim * power(side, dim - 1);
    lattice.bonds_offset =
        sizeof(struct tile) + ((size_t)lattice.most_edges + 1) * sizeof(struct edge);
    lattice.cells_offset = lattice.bonds_offset + (size_t)most_bonds * sizeof(struct bond);
    lattice.state_size = lattice.cells_offset + (size_t)power(side + 2, dim);
    return lattice;
}

int lattice_tile_count(const struct lattice *lattice)
{
    return power(lattice->tiles, lattice->dim);
}

static int tile_origin(const struct lattice *lattice, int position)
{
    return (int)((int64_t)position * lattice->size / lattice->tiles);
}

struct box lattice_box(const struct lattice *lattice, int pid)
{
    int position[MAX_DIM];
    apsis_cart_coords(pid, lattice->dim, position);
    struct box box = {.side = {1, 1, 1}};
    for (int axis = 0; axis < lattice->dim; axis++) {
        box.origin[axis] = tile_origin(lattice, position[axis]);
        box.side[axis] = tile_origin(lattice, position[axis] + 1) - box.origin[axis];
    }
    return box;
}
