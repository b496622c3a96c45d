/* The kinetic Ising model in continuous time. */
#ifndef ISING_MODEL_H
#define ISING_MODEL_H

#include "ising/rule.h"

struct ising {
    struct lattice lattice;
    struct rule rule;
};

void ising_start(const struct ising *ising, bool random_spins);

/* Makes every attempt before `pause`. Where a run pauses has no effect on its course. */
void ising_advance(const struct ising *ising, vtime pause);

#endif
