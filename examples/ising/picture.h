/* The lattice as a picture: one pixel for each spin, white for up. A chain is a single row, and a
 * cube shows one plane. */
#ifndef ISING_PICTURE_H
#define ISING_PICTURE_H

#include "common/image.h"
#include "ising/lattice.h"

struct image picture_shape(const struct lattice *lattice);

/* In a pause. `model` is the lattice. */
void picture_draw(const struct image *image, const void *model);

#endif
