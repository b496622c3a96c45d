#include "ising/interior.h"

#include <math.h>

#include "common/splitmix.h"

struct interior {
    uint8_t *corner;
    uint64_t width[MAX_DIM];
    int stride[MAX_DIM];
};

static inline struct interior tile_interior(const struct lattice *lattice, struct tile *tile)
{
    const int *side = tile->side;
    return (struct interior){tile_cells(lattice, tile) + (ptrdiff_t)2 * lattice->first_cell,
                             {(uint64_t)side[0] - 2, (uint64_t)side[1] - 2, (uint64_t)side[2] - 2},
                             {1, lattice->stride[1], lattice->stride[2]}};
}

static void draw_burst(struct tile *tile, vtime end)
{
    struct burst *burst = &tile->burst;
    burst->end = end;
    burst->length = (uint32_t)apsis_random_poisson(tile->interior * (end - burst->start));
    burst->key = apsis_random_bits();
    burst->drawn = true;
}

static inline uint64_t burst_fraction(uint64_t key, uint64_t position)
{
    return splitmix(key, position) >> SIDE_BITS;
}

/* Picks each coordinate with the fraction's leading digit, and leaves the rest of it. One word thus
 * gives a site and a flip, whose joint probability is right to 2^-FRACTION_BITS. */
static inline ptrdiff_t pick(const struct interior *interior, int dim, uint64_t *fraction)
{
    ptrdiff_t cell = 0;
    for (int axis = 0; axis < dim; axis++) {
        const uint64_t scaled = *fraction * interior->width[axis];
        *fraction = scaled % CERTAIN;
        cell += (ptrdiff_t)(scaled / CERTAIN) * (axis > 0 ? interior->stride[axis] : 1);
    }
    return cell;
}

enum { BLOCK = 64 };

/* A block of the attempts of a burst. A flip is its own inverse, and its site can be picked again,
 * so one bit for each attempt is enough to undo them. */
struct journal {
    const struct lattice *lattice;
    uint64_t key;
    uint64_t last;    /* the position of the last attempt */
    uint64_t flipped; /* bit n is for the attempt n before that */
};

static void unflip(const void *arg)
{
    const struct journal *journal = arg;
    const struct interior interior = tile_interior(journal->lattice, apsis_state());
    for (uint64_t left = journal->flipped; left != 0; left &= left - 1) {
        uint64_t fraction =
            burst_fraction(journal->key, journal->last - (uint64_t)__builtin_ctzll(left));
        interior.corner[pick(&interior, journal->lattice->dim, &fraction)] ^= 1;
    }
}

/* The sites are picked first, so that they are on their way to the cache together. Then no branch
 * and no address depends on an outcome, and the processor can overlap many attempts. */
static inline __attribute__((always_inline)) void
attempt_interior_in(int dim, const struct ising *ising, struct tile *tile, uint32_t due)
{
    const struct interior interior = tile_interior(&ising->lattice, tile);
    const uint64_t key = tile->burst.key;
    for (uint32_t first = tile->burst.done; first < due; first += BLOCK) {
        const uint32_t count = due - first < BLOCK ? due - first : BLOCK;
        uint8_t *cells[BLOCK];
        uint64_t fractions[BLOCK];
        for (uint32_t i = 0; i < count; i++) {
            uint64_t fraction = burst_fraction(key, (uint64_t)first + i);
            uint8_t *cell = interior.corner + pick(&interior, dim, &fraction);
            __builtin_prefetch(cell);
            for (int axis = 1; axis < dim; axis++) {
                __builtin_prefetch(cell - interior.stride[axis]);
                __builtin_prefetch(cell + interior.stride[axis]);
            }
            cells[i] = cell;
            fractions[i] = fraction;
        }

        uint64_t flipped = 0;
        for (uint32_t i = 0; i < count; i++) {
            const bool accepted =
                rule_flips(&ising->rule, dim, interior.stride, cells[i], fractions[i]);
            *cells[i] ^= accepted;
            flipped = 2 * flipped + accepted;
        }
        const struct journal journal = {&ising->lattice, key, first + count - 1, flipped};
        apsis_on_rollback(unflip, &journal, sizeof journal);
    }
    tile->burst.done = due;
}

/* Makes the burst's attempts up to number `due`. Nearly all time goes here, so each dimension gets
 * its own copy of the loop. */
static void attempt_interior(const struct ising *ising, struct tile *tile, uint32_t due)
{
    if (ising->lattice.dim == 1)
        attempt_interior_in(1, ising, tile, due);
    else if (ising->lattice.dim == 2)
        attempt_interior_in(2, ising, tile, due);
    else
        attempt_interior_in(3, ising, tile, due);
}

uint64_t interior_advance(const struct ising *ising, struct tile *tile, vtime now)
{
    struct burst *burst = &tile->burst;
    apsis_state_save(burst, sizeof *burst);
    if (!burst->drawn)
        draw_burst(tile, now);
    attempt_interior(ising, tile, burst->length);
    const uint64_t spare = burst_fraction(burst->key, burst->length);
    *burst = (struct burst){.start = now};
    return spare;
}

/* A pause falls inside a burst. The burst is drawn whole, just as its event would draw it, and the
 * times of its attempts, which are independent and uniform, say how many are due. */
void interior_pause(const struct ising *ising, struct tile *tile, vtime pause)
{
    struct burst *burst = &tile->burst;
    if (!burst->drawn) {
        vtime end = INFINITY;
        for (int i = 0; i < tile->edges; i++)
            if (tile_edges(tile)[i].clock.next < end)
                end = tile_edges(tile)[i].clock.next;
        draw_burst(tile, end);
    }
    uint32_t due = 0;
    for (uint32_t i = 0; i < burst->length; i++)
        due +=
            splitmix_uniform(~burst->key, i) * (burst->end - burst->start) < pause - burst->start;
    attempt_interior(ising, tile, due);
}
