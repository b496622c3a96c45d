/* The state at time 0. A spin's first value and its clock follow from its place in the lattice and
 * one shared key, so tiles agree on them without a message. */
#include "ising/lattice.h"

#include <string.h>

#include "common/splitmix.h"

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
    apsis_lp_create(lattice_tile_count(lattice), lattice->state_size);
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
