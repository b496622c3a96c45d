/* Draws pictures on stderr, each over the last, with two pixels to a character. No mode of the
 * terminal is changed, so an interrupted run has nothing to put back. */
#ifndef EXAMPLES_TERMINAL_H
#define EXAMPLES_TERMINAL_H

#include "common/image.h"

struct terminal {
    double next_frame; /* on the wall clock; 0 before the first */
};

/* Scales the image to the window, and waits so that frames come slowly enough to be seen. */
void terminal_draw(struct terminal *terminal, const struct image *image, double time);

#endif
