/* Lets forked processes run one at a time, in the order of their simulated clocks. Only the holder
 * of the baton touches anything here, so nothing depends on how the system schedules them. */
#ifndef APSIS_MP_SIM_BATON_H
#define APSIS_MP_SIM_BATON_H

#include "apsis_mp.h"

#include <stdbool.h>

#define NEVER UINT64_MAX

/* One process's view. */
struct baton {
    struct runner *runners; /* shared, by rank */
    int rank;
    int ranks;
    uint64_t others; /* during a turn, the earliest time at which another process can act */
};

/* Before the fork. Returns 0 or APSIS_MP_ERROR. */
int baton_create(struct baton *baton, apsis_mp *mp, int ranks);
void baton_destroy(struct baton *baton);

/* After the fork: waits for the first turn. Process 0 has the very first. */
void baton_join(struct baton *baton, int rank);

/* Gives up the turn until `until`, and returns the time at which it is this process's again. That
 * is earlier only if the process is `idle`, and has been nudged. */
uint64_t baton_pass(struct baton *baton, uint64_t until, bool idle);

/* Brings an idle process's next turn forward to `time`. */
void baton_nudge(struct baton *baton, int rank, uint64_t time);

/* Gives up the turn for good. */
void baton_leave(struct baton *baton);

#endif
