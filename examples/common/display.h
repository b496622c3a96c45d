/* Shows a lattice: at the end in a file, at each row in numbered files, or live in the terminal. */
#ifndef EXAMPLES_DISPLAY_H
#define EXAMPLES_DISPLAY_H

#include "common/image.h"
#include "common/sampling.h"
#include "common/terminal.h"

struct display {
    const char *image;
    const char *frames;
    bool watch;

    struct image shape;
    struct sampling sampling;
    struct terminal terminal;
};

struct program_option image_option(struct display *display);
struct program_option frames_option(struct display *display);
struct program_option watch_option(struct display *display);

/* Fills in the pixels of an image. Every process calls it, in a pause. */
typedef void display_painter(const struct image *image, const void *model);

/* Shows progress, unless the terminal is taken. Stops the run now if the pictures could not be
 * made. Returns about how much memory they need, in all processes together. */
double display_prepare(const struct program *program, struct display *display, struct image shape,
                       const struct sampling *sampling);

/* Does what the options ask for at this row, if anything. Call it before printing the row, which
 * then appears under a watched picture. */
void display_row(struct display *display, int64_t row, display_painter *paint, const void *model);

#endif
