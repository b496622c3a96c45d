/* The kinetic Ising model in continuous time, with J = k = 1. */
#ifndef ISING_MODEL_H
#define ISING_MODEL_H

#include "ising/lattice.h"

enum ising_rule { METROPOLIS, GLAUBER };

struct ising {
    struct lattice lattice;
    /* The chance that an attempt flips a spin, in fixed point, by the spin's value and the number
     * of its neighbours that are up. */
    uint64_t chance[2][2 * MAX_DIM + 1];
};

/* Both are per spin. */
struct ising_sample {
    double energy;
    double magnetization;
};

void ising_set_rule(struct ising *ising, enum ising_rule rule, double temperature);
void ising_start(const struct ising *ising, bool random_spins);

/* Makes every attempt before `pause`. Where a run pauses has no effect on its course. */
void ising_advance(const struct ising *ising, vtime pause);

struct ising_sample ising_measure(const struct ising *ising);

#endif
