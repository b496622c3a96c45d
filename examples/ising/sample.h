/* What is measured of the lattice. */
#ifndef ISING_SAMPLE_H
#define ISING_SAMPLE_H

#include "ising/lattice.h"

/* Both are per spin. */
struct sample {
    double energy;
    double magnetization;
};

/* In a pause. The ghosts must be up to date. */
struct sample sample_take(const struct lattice *lattice);

#endif
