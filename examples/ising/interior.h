/* The spins of a tile that are not on its edge see no other tile, so they need no events. Between
 * two attempts on the edge they make a burst: a Poisson number of attempts, at uniformly random
 * sites. That is the same process, not an approximation to it. */
#ifndef ISING_INTERIOR_H
#define ISING_INTERIOR_H

#include "ising/model.h"

/* In an event on the edge: ends the burst. Returns a random fraction for the edge's attempt. */
uint64_t interior_advance(const struct ising *ising, struct tile *tile, vtime now);

/* In a pause: makes the attempts that come before it. */
void interior_pause(const struct ising *ising, struct tile *tile, vtime pause);

#endif
