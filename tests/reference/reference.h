/* A sequential implementation of apsis.h, against which the library is compared.
 *
 * It shares no code with the library, and prefers the obvious way to the fast one. It has the calls
 * whose results the contract fixes bit for bit; a model that uses another one does not link.
 *
 * A process count on the command line only sets the number of LPs of a model that does not call
 * apsis_lp_create. Such a model must keep its globals by pid, and use apsis_lp_next. */
#ifndef TESTS_REFERENCE_H
#define TESTS_REFERENCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Zeroed, and never NULL. */
void *allocate(size_t size);
void *duplicate(const void *buf, size_t size);

/* Stops a model that breaks the contract, with a status that the library never gives. */
void require(bool condition, const char *what);

/* A number for the pass over the LPs that is under way, or 0 if there is none. */
uint64_t current_pass(void);

void close_files(void);

#endif
