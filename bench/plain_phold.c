/* PHOLD on a binary heap, doing the same work for each event as apsis-phold. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "plain.h"

struct event {
    double time;
    uint32_t lp;
    uint32_t sender;
};

/* Puts the event at `hole`, or as far below it as it belongs. */
static inline void sift_down(struct event *heap, size_t count, size_t hole, struct event event)
{
    for (size_t child = 2 * hole + 1; child < count; hole = child, child = 2 * hole + 1) {
        child += heap[child + 1].time < heap[child].time;
        if (heap[child].time >= event.time)
            break;
        heap[hole] = heap[child];
    }
    heap[hole] = event;
}

static inline double delay(uint64_t *random, double lookahead)
{
    return lookahead - (1 - lookahead) * log(1 - random_uniform(random));
}

int main(int argc, char **argv)
{
    if (argc != 6) {
        fputs("usage: plain-phold LPS EVENTS REMOTE LOOKAHEAD END\n", stderr);
        return 2;
    }
    const size_t lps = (size_t)number_argument(argv[1], 1, 1e9);
    const size_t events = (size_t)number_argument(argv[2], 1, 1e9);
    const double remote = number_argument(argv[3], 0, 1);
    const double lookahead = number_argument(argv[4], 0, 1);
    const double end = number_argument(argv[5], 0, 1e12);

    uint64_t random = 1;
    const size_t count = lps * events;
    uint64_t *digests = allocate(lps, sizeof *digests);
    struct event *heap = allocate(count + 1, sizeof *heap);
    heap[count].time = INFINITY; /* the last child always has a sibling to compare with */
    for (size_t i = count; i-- > 0;) {
        const uint32_t lp = (uint32_t)(i / events);
        sift_down(heap, count, i, (struct event){delay(&random, lookahead), lp, lp});
    }

    uint64_t committed = 0;
    for (; heap[0].time < end; committed++) {
        const struct event event = heap[0];
        uint64_t history;
        memcpy(&history, &event.time, sizeof history);
        history = (history ^ digests[event.lp]) + event.sender;
        digests[event.lp] = random_bits(&history);

        const uint32_t dest = random_uniform(&random) < remote
                                  ? (uint32_t)((random_bits(&random) >> 32) * lps >> 32)
                                  : event.lp;
        sift_down(heap, count, 0,
                  (struct event){event.time + delay(&random, lookahead), dest, event.lp});
    }

    uint64_t digest = 0;
    for (size_t lp = 0; lp < lps; lp++)
        digest += digests[lp];
    printf("committed %" PRIu64 "\ndigest %016" PRIx64 "\n", committed, digest);
    free(heap);
    free(digests);
    return 0;
}
