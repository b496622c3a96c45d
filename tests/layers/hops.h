/* Events that hop between LPs with no lookahead, so that any parallel run rolls back. */
#ifndef TESTS_LAYERS_HOPS_H
#define TESTS_LAYERS_HOPS_H

#include <apsis.h>
#include <stdbool.h>

void hops_begin(void);

/* Runs one event, or returns false in a pause. */
bool hops_step(void);

/* Then prints a digest of every LP's history. */
void hops_run_until(vtime end);

#endif
