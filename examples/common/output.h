/* Files that a run writes at its end. */
#ifndef EXAMPLES_OUTPUT_H
#define EXAMPLES_OUTPUT_H

#include "common/options.h"

/* Stops the run now if the path that `option` gave could not be written. It changes no file. */
void output_require(const struct program *program, const char *option, const char *path);

#endif
