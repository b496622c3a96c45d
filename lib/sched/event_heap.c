#include "sched/event_heap.h"

#include "base/memory.h"

#include <stdlib.h>

struct event *event_heap_place(struct event_heap *heap)
{
    if (heap->count == heap->capacity) {
        heap->capacity = heap->capacity ? 2 * heap->capacity : 64;
        heap->events = memory_resize(heap->events, heap->capacity, sizeof *heap->events);
    }
    return &heap->events[heap->count++];
}

static void sift_up(struct event *events, size_t hole, struct event event)
{
    for (; hole > 0 && event_before(&event, &events[(hole - 1) / 2]); hole = (hole - 1) / 2)
        events[hole] = events[(hole - 1) / 2];
    events[hole] = event;
}

const struct event *event_heap_top(struct event_heap *heap)
{
    for (; heap->ordered < heap->count; heap->ordered++)
        sift_up(heap->events, heap->ordered, heap->events[heap->ordered]);
    return heap->count ? heap->events : NULL;
}

/* The last event mostly belongs near the bottom, so the hole sinks all the way first. */
const struct event *event_heap_pop(struct event_heap *heap)
{
    struct event *events = heap->events;
    const size_t count = heap->ordered = --heap->count;
    heap->popped = events[0];
    size_t hole = 0;
    for (size_t child = 1; child < count; hole = child, child = 2 * child + 1) {
        child += child + 1 < count && event_before(&events[child + 1], &events[child]);
        events[hole] = events[child];
    }
    if (count)
        sift_up(events, hole, events[count]);
    return &heap->popped;
}

void event_heap_free(struct event_heap *heap)
{
    free(heap->events);
    *heap = (struct event_heap){0};
}
