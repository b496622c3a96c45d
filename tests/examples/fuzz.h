/* Properties that the readers of patterns and edge lists have for any bytes at all. */
#ifndef TESTS_EXAMPLES_FUZZ_H
#define TESTS_EXAMPLES_FUZZ_H

#include "common/input.h"

/* A file with these contents. The caller frees its bytes. */
struct input input_of(const void *bytes, size_t size);

/* Gives the bytes to both readers, and aborts if a property fails. The name is libFuzzer's. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

#endif
