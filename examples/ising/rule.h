/* When an attempt flips a spin, with J = k = 1. */
#ifndef ISING_RULE_H
#define ISING_RULE_H

#include "ising/lattice.h"

/* A random fraction in this fixed point can be multiplied by a tile's side. */
enum { FRACTION_BITS = 64 - SIDE_BITS };
#define CERTAIN (UINT64_C(1) << FRACTION_BITS)

enum rule_name { METROPOLIS, GLAUBER };

/* The chance of a flip, by the spin's value and the number of its neighbours that are up. */
struct rule {
    uint64_t chance[2][2 * MAX_DIM + 1];
};

struct rule rule_make(enum rule_name name, const struct lattice *lattice, double temperature);

static inline bool rule_flips(const struct rule *rule, int dim, const int *stride,
                              const uint8_t *cell, uint64_t fraction)
{
    int up = cell[-1] + cell[1];
    if (dim > 1)
        up += cell[-stride[1]] + cell[stride[1]];
    if (dim > 2)
        up += cell[-stride[2]] + cell[stride[2]];
    return fraction < rule->chance[*cell][up];
}

#endif
