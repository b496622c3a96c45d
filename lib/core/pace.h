/* Wall time: how often a process polls, and how it waits. */
#ifndef APSIS_CORE_PACE_H
#define APSIS_CORE_PACE_H

#include "core/kernel.h"

/* Nanoseconds on the real clock, or on the layer's if it simulates one. */
uint64_t pace_now(struct kernel *k);

void pace_start(struct kernel *k);
void pace_begin_run(struct kernel *k);

/* Between them they fit the quantum to what events and polls cost. The first returns the time. */
uint64_t pace_begin_poll(struct kernel *k);
void pace_end_poll(struct kernel *k, bool has_news);

/* Lets a moment pass: the longer there has been no news, the longer the moment. */
void pace_idle(struct kernel *k);

#endif
