#include "ising/lattice.h"

#include <string.h>

#include "common/splitmix.h"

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

/* ---- The state at time 0 ----
 * A spin's first value and its clock follow from its place in the lattice and one shared key, so
 * tiles agree on them without a message. */

struct builder {
    const struct lattice *lattice;
    uint64_t key;
    bool random_spins;
    struct tile *tile;
    struct box box;
    int bonds;
};

static uint64_t spin_key(const struct builder *builder, const int *at, int step_axis, int step)
{
    const int64_t size = builder->lattice->size;
    uint64_t site = 0;
    for (int axis = builder->lattice->dim - 1; axis >= 0; axis--) {
        int64_t x = builder->box.origin[axis] + at[axis] + (axis == step_axis ? step : 0);
        x = x < 0 ? size - 1 : x == size ? 0 : x;
        site = site * (uint64_t)size + (uint64_t)x;
    }
    return splitmix(builder->key, site);
}

static uint8_t first_value(const struct builder *builder, uint64_t key)
{
    return builder->random_spins ? key & 1 : 1;
}

static void add_bond(struct builder *builder, const int *at, int cell, int axis, int step)
{
    const struct lattice *lattice = builder->lattice;
    const uint64_t far_key = spin_key(builder, at, axis, step);
    tile_cells(lattice, builder->tile)[cell + step * lattice->stride[axis]] =
        first_value(builder, far_key);

    int position[MAX_DIM];
    int pid;
    apsis_cart_coords(apsis_pid(), lattice->dim, position);
    position[axis] += step;
    apsis_cart_pid(position, &pid);
    const int ghost_at = step > 0 ? -1 : lattice_box(lattice, pid).side[axis];
    tile_bonds(lattice, builder->tile)[builder->bonds++] = (struct bond){
        .clock.key = far_key,
        .pid = pid,
        .ghost = cell + (ghost_at - at[axis]) * lattice->stride[axis],
    };
}

static void add_spin(struct builder *builder, const int *at)
{
    const struct lattice *lattice = builder->lattice;
    struct tile *tile = builder->tile;
    const uint64_t key = spin_key(builder, at, 0, 0);
    const int cell =
        lattice->first_cell + at[0] + at[1] * lattice->stride[1] + at[2] * lattice->stride[2];
    tile_cells(lattice, tile)[cell] = first_value(builder, key);

    const int first_bond = builder->bonds;
    for (int axis = 0; axis < MAX_DIM && axis < lattice->dim; axis++) {
        if (at[axis] == 0)
            add_bond(builder, at, cell, axis, -1);
        if (at[axis] == tile->side[axis] - 1)
            add_bond(builder, at, cell, axis, +1);
    }
    if (builder->bonds > first_bond)
        tile_edges(tile)[tile->edges++] =
            (struct edge){.clock.key = key, .cell = cell, .first_bond = first_bond};
    else
        tile->interior++;
}

void lattice_create(const struct lattice *lattice, bool random_spins)
{
    const int tiles[MAX_DIM] = {lattice->tiles, lattice->tiles, lattice->tiles};
    const int periodic[MAX_DIM] = {1, 1, 1};
    apsis_lp_create(power(lattice->tiles, lattice->dim), lattice->state_size);
    apsis_cart_create(lattice->dim, tiles, periodic);

    const uint64_t key = apsis_random_bits();
    while (apsis_lp_next()) {
        struct tile *tile = apsis_state();
        struct builder builder = {
            lattice, key, random_spins, tile, lattice_box(lattice, apsis_pid()), 0};
        memcpy(tile->side, builder.box.side, sizeof tile->side);
        for (int z = 0; z < tile->side[2]; z++)
            for (int y = 0; y < tile->side[1]; y++)
                for (int x = 0; x < tile->side[0]; x++)
                    add_spin(&builder, (const int[]){x, y, z});
        tile_edges(tile)[tile->edges].first_bond = builder.bonds;
    }
}

/* ---- Sums ---- */

/* The inner loop has a fixed length so that compilers vectorize it. */
static int count_unlike(const uint8_t *a, const uint8_t *b, int length)
{
    enum { BLOCK = 32 };
    int count = 0;
    for (; length >= BLOCK; length -= BLOCK, a += BLOCK, b += BLOCK) {
        uint8_t block = 0;
        for (int i = 0; i < BLOCK; i++)
            block += a[i] ^ b[i];
        count += block;
    }
    for (int i = 0; i < length; i++)
        count += a[i] ^ b[i];
    return count;
}

struct lattice_sums lattice_sum(const struct lattice *lattice)
{
    static const uint8_t all_down[1 << SIDE_BITS];
    while (apsis_lp_next()) {
        struct tile *tile = apsis_state();
        int64_t up = 0;
        int64_t broken_bonds = 0;
        for (int z = 0; z < tile->side[2]; z++)
            for (int y = 0; y < tile->side[1]; y++) {
                const int first =
                    lattice->first_cell + y * lattice->stride[1] + z * lattice->stride[2];
                const uint8_t *row = tile_cells(lattice, tile) + first;
                up += count_unlike(row, all_down, tile->side[0]);
                for (int axis = 0; axis < lattice->dim; axis++)
                    broken_bonds += count_unlike(row, row + lattice->stride[axis], tile->side[0]);
            }
        apsis_contribute((const int64_t[]){up, broken_bonds}, 2 * sizeof(int64_t));
    }
    int64_t sum[2];
    apsis_reduce(APSIS_SUM, APSIS_INT64, sum, 2);
    return (struct lattice_sums){.up = sum[0], .broken_bonds = sum[1]};
}
