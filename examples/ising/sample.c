#include "ising/sample.h"

#include <math.h>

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

struct sample sample_take(const struct lattice *lattice)
{
    static const uint8_t all_down[1 << SIDE_BITS];
    while (apsis_lp_next()) {
        struct tile *tile = apsis_state();
        int64_t up = 0;
        int64_t broken_bonds = 0; /* between unlike spins */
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
    const double up = (double)sum[0], broken_bonds = (double)sum[1];
    const double spins = pow(lattice->size, lattice->dim);
    return (struct sample){
        .energy = (2 * broken_bonds - lattice->dim * spins) / spins,
        .magnetization = (2 * up - spins) / spins,
    };
}
