#include "core/throttle.h"

#include <math.h>

#define SIGNIFICANT 16 /* undone events that are more than chance */
#define SAMPLE 16384   /* events after which the past is forgotten */

/* Waiting costs too, so a process that waits much may waste more. */
static double tolerated_waste(const struct effort *now, const struct effort *since)
{
    const double stalled = (double)(now->stalled_ns - since->stalled_ns);
    return 0.025 + 0.2 * stalled / (stalled + (double)(now->busy_ns - since->busy_ns) + 1);
}

void throttle_adapt(struct throttle *throttle, const struct effort *effort)
{
    if (throttle->is_fixed)
        return;
    const uint64_t processed = effort->processed - throttle->since.processed;
    const uint64_t undone = effort->rolled_back - throttle->since.rolled_back;
    const bool is_wasteful =
        (double)undone > tolerated_waste(effort, &throttle->since) * (double)processed;
    const bool narrows = is_wasteful && undone >= SIGNIFICANT;

    if (narrows) {
        const double used = throttle->lead > 0 ? throttle->lead : throttle->window;
        throttle->window = fmin(throttle->window, used) * (2 * undone > processed ? 0.5 : 0.8);
    } else if (!is_wasteful && throttle->gap > 0) {
        /* A window that let nothing run is of the wrong scale altogether. */
        const bool is_shut = effort->processed <= throttle->processed_at_advance + 1;
        throttle->window = fmax(throttle->window * 1.1, is_shut ? throttle->gap : 0);
    }
    throttle->gap = 0;
    throttle->processed_at_advance = effort->processed;
    if (narrows || processed >= SAMPLE) {
        throttle->since = *effort;
        throttle->lead = 0;
    }
}
