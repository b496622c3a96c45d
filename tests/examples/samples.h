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

enum saving { AS_IS, CRLF, CR, BOM_AND_CRLF, UTF16_LE, UTF16_BE, UTF16_UNMARKED, UTF32, SAVINGS };

/* The caller frees its bytes. */
struct input saved_as(const char *file, enum saving saving);

void assert_warning(const struct input *input, const struct sample *sample);

/* Checks the properties of fuzz.h on copies of the file with seeded random damage. */
void fuzz_around(const struct input *input, int rounds);

#endif
