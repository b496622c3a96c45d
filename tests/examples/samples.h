/* Files for the readers' tests: each as it is, saved in other ways, and damaged at random. */
#ifndef TESTS_EXAMPLES_SAMPLES_H
#define TESTS_EXAMPLES_SAMPLES_H

#include "examples/fuzz.h"
#include "support/support.h"

struct sample {
    const char *file;
    const char *expected; /* what is read, or a part of the error */
    const char *warning;  /* a part of it, or NULL if there is none */
};

/* Reads the file and frees its bytes. Returns what was read, as text, or the error. */
typedef const char *sample_reader(struct input *input);

/* Each tries the sample in every encoding, and with every kind of line end. */
void assert_read(sample_reader *read, const struct sample *sample);
void assert_rejected(sample_reader *read, const struct sample *sample);

void assert_warning(const struct input *input, const struct sample *sample);

/* Checks the properties of fuzz.h on copies of the file with seeded random damage. */
void fuzz_around(const struct input *input, int rounds);

#endif
