/* Predators and prey on a torus, with at most one animal in a cell. */
#ifndef PREDATOR_PREY_MODEL_H
#define PREDATOR_PREY_MODEL_H

#include <apsis.h>

#include "common/tiling.h"

enum species { NOBODY, PREY, PREDATOR, SPECIES };

/* Each rate is that of one animal's attempts. */
struct world {
    struct tiling tiling;
    int reach;         /* how many cells away, along each axis, an attempt may aim */
    double move_rate;  /* succeeds if the cell is empty */
    double breed_rate; /* of a prey; succeeds if the cell is empty */
    double hunt_rate;  /* of a predator; succeeds if the cell holds a prey */
    double cub_chance; /* that a kill leaves a new predator in the prey's cell */
    vtime starve_time; /* how long a predator lives after its birth or its last meal */
};

/* How many animals there are of each species. */
struct census {
    int64_t count[SPECIES];
};

size_t world_state_size(const struct world *world);

/* Scatters that many animals at random. */
void world_start(const struct world *world, struct census census);
void world_advance(const struct world *world, vtime pause);

/* In a pause. The map has the species in each cell, row after row, and the caller frees it. */
struct census world_census(void);
uint8_t *world_map(const struct world *world);

#endif
