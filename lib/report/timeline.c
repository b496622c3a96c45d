#include "report/timeline.h"

void timeline_add(struct timeline *timeline, uint64_t elapsed, const struct sample *sample)
{
    while (timeline_due(timeline) <= elapsed) {
        timeline->samples[timeline->count++] = *sample;
        if (timeline->count == TIMELINE_SAMPLES)
            timeline_thin(timeline);
    }
}

void timeline_thin(struct timeline *timeline)
{
    timeline->interval *= 2;
    timeline->count /= 2;
    for (uint64_t i = 0; i < timeline->count; i++) {
        const uint64_t dropped = timeline->samples[2 * i].history;
        timeline->samples[i] = timeline->samples[2 * i + 1];
        if (dropped > timeline->samples[i].history)
            timeline->samples[i].history = dropped;
    }
}
