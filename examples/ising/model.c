/* Every spin attempts a flip at the rings of its own Poisson clock of rate 1.
 *
 * An attempt on the edge of a tile is an event. The interior spins see no other tile, so the same
 * event first makes all their attempts since the last one: a Poisson number of them, at uniformly
 * random sites. That is the same process, not an approximation to it. */
#include "ising/model.h"

#include <math.h>

#include "common/splitmix.h"

/* A random fraction in this fixed point can be multiplied by a tile's side. */
enum { FRACTION_BITS = 64 - SIDE_BITS };
static const uint64_t certain = UINT64_C(1) << FRACTION_BITS;

struct message {
    enum { EDGE_ATTEMPTS, GHOST_FLIPS } kind;
    int32_t index; /* of the edge, or of the ghost's cell */
};

/* ---- The rule ---- */

static double flip_probability(enum ising_rule rule, double energy_change, double temperature)
{
    const double exponent = energy_change == 0 ? 0
                            : temperature == 0 ? energy_change * INFINITY
                                               : energy_change / temperature;
    return rule == METROPOLIS ? fmin(1, exp(-exponent)) : 1 / (1 + exp(exponent));
}

void ising_set_rule(struct ising *ising, enum ising_rule rule, double temperature)
{
    const int neighbours = 2 * ising->lattice.dim;
    for (int value = 0; value <= 1; value++)
        for (int up = 0; up <= neighbours; up++) {
            const int spin = 2 * value - 1;
            /* On a lattice of side 1 a spin's bonds are to itself, and no flip breaks them. */
            const int field = ising->lattice.size > 1 ? 2 * up - neighbours : 0;
            const double probability = flip_probability(rule, 2 * spin * field, temperature);
            ising->chance[value][up] = (uint64_t)(probability * (double)certain);
        }
}

static inline bool flips(const struct ising *ising, int dim, const int *stride, const uint8_t *cell,
                         uint64_t fraction)
{
    int up = cell[-1] + cell[1];
    if (dim > 1)
        up += cell[-stride[1]] + cell[stride[1]];
    if (dim > 2)
        up += cell[-stride[2]] + cell[stride[2]];
    return fraction < ising->chance[*cell][up];
}

static void flip(uint8_t *cell)
{
    apsis_state_save(cell, sizeof *cell);
    *cell ^= 1;
}

/* ---- The interior ---- */

static void draw_run(struct tile *tile, vtime end)
{
    struct run *run = &tile->run;
    run->end = end;
    run->length = (uint32_t)apsis_random_poisson(tile->interior * (end - run->start));
    run->key = apsis_random_bits();
    run->drawn = true;
}

static inline uint64_t run_fraction(uint64_t key, uint64_t position)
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
        *fraction = scaled % certain;
        cell += (ptrdiff_t)(scaled / certain) * (axis > 0 ? interior->stride[axis] : 1);
    }
    return cell;
}

enum { BLOCK = 64 };

/* A block of the attempts of a run. A flip is its own inverse, and its site can be picked again, so
 * one bit for each attempt is enough to undo them. */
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
            run_fraction(journal->key, journal->last - (uint64_t)__builtin_ctzll(left));
        interior.corner[pick(&interior, journal->lattice->dim, &fraction)] ^= 1;
    }
}

/* The sites are picked first, so that they are on their way to the cache together. Then no branch
 * and no address depends on an outcome, and the processor can overlap many attempts. */
static inline __attribute__((always_inline)) void
attempt_interior_in(int dim, const struct ising *ising, struct tile *tile, uint32_t due)
{
    const struct interior interior = tile_interior(&ising->lattice, tile);
    const uint64_t key = tile->run.key;
    for (uint32_t first = tile->run.done; first < due; first += BLOCK) {
        const uint32_t count = due - first < BLOCK ? due - first : BLOCK;
        uint8_t *cells[BLOCK];
        uint64_t fractions[BLOCK];
        for (uint32_t i = 0; i < count; i++) {
            uint64_t fraction = run_fraction(key, (uint64_t)first + i);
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
            const bool accepted = flips(ising, dim, interior.stride, cells[i], fractions[i]);
            *cells[i] ^= accepted;
            flipped = 2 * flipped + accepted;
        }
        const struct journal journal = {&ising->lattice, key, first + count - 1, flipped};
        apsis_on_rollback(unflip, &journal, sizeof journal);
    }
    tile->run.done = due;
}

/* Makes the run's attempts up to number `due`. Nearly all time goes here, so each dimension gets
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

/* A pause falls inside a run. The run is drawn whole, just as its event would draw it, and the
 * times of its attempts, which are independent and uniform, say how many are due. */
static void pause_interior(const struct ising *ising, struct tile *tile, vtime pause)
{
    struct run *run = &tile->run;
    if (!run->drawn) {
        vtime end = INFINITY;
        for (int i = 0; i < tile->edges; i++)
            if (tile_edges(tile)[i].clock.next < end)
                end = tile_edges(tile)[i].clock.next;
        draw_run(tile, end);
    }
    uint32_t due = 0;
    for (uint32_t i = 0; i < run->length; i++)
        due += splitmix_uniform(~run->key, i) * (run->end - run->start) < pause - run->start;
    attempt_interior(ising, tile, due);
}

/* ---- The edge ---- */

static void tick(struct spin_clock *clock)
{
    clock->key += SPLITMIX_STEP;
    clock->next -= log(1 - splitmix_uniform(clock->key, 0));
}

static void schedule_attempt(struct tile *tile, int32_t index)
{
    struct spin_clock *clock = &tile_edges(tile)[index].clock;
    apsis_state_save(clock, sizeof *clock);
    tick(clock);
    const struct message message = {EDGE_ATTEMPTS, index};
    apsis_send(apsis_pid(), clock->next, &message, sizeof message);
}

/* A ghost is read only by the far spin's attempts and in a pause. News of a flip is dated just
 * before the first of those, so it seldom rolls back a tile that is running a little ahead. */
static void announce_flip(struct bond *bond, vtime now, vtime pause)
{
    apsis_state_save(&bond->clock, sizeof bond->clock);
    while (bond->clock.next <= now)
        tick(&bond->clock);
    const struct message message = {GHOST_FLIPS, bond->ghost};
    apsis_send(bond->pid, nextafter(fmin(bond->clock.next, pause), 0), &message, sizeof message);
}

static void attempt_edge(const struct ising *ising, struct tile *tile, int32_t index, vtime pause)
{
    const struct lattice *lattice = &ising->lattice;
    const vtime now = apsis_lvt();
    const struct edge *edge = tile_edges(tile) + index;
    uint8_t *cell = tile_cells(lattice, tile) + edge->cell;
    __builtin_prefetch(cell);
    __builtin_prefetch(tile_bonds(lattice, tile) + edge->first_bond);

    struct run *run = &tile->run;
    apsis_state_save(run, sizeof *run);
    if (!run->drawn)
        draw_run(tile, now);
    attempt_interior(ising, tile, run->length);

    if (flips(ising, lattice->dim, lattice->stride, cell, run_fraction(run->key, run->length))) {
        flip(cell);
        for (int32_t i = edge[0].first_bond; i < edge[1].first_bond; i++)
            announce_flip(tile_bonds(lattice, tile) + i, now, pause);
    }

    *run = (struct run){.start = now};
    schedule_attempt(tile, index);
}

/* ---- The simulation ---- */

void ising_start(const struct ising *ising, bool random_spins)
{
    lattice_create(&ising->lattice, random_spins);
    while (apsis_lp_next()) {
        struct tile *tile = apsis_state();
        for (int32_t index = 0; index < tile->edges; index++)
            schedule_attempt(tile, index);
    }
}

void ising_advance(const struct ising *ising, vtime pause)
{
    apsis_attr_set(APSIS_ATTR_END_TIME, &pause);
    struct message message;
    while (apsis_recv(&message, sizeof message) != APSIS_END) {
        struct tile *tile = apsis_state();
        if (message.kind == EDGE_ATTEMPTS)
            attempt_edge(ising, tile, message.index, pause);
        else
            flip(tile_cells(&ising->lattice, tile) + message.index);
    }
    while (apsis_lp_next())
        pause_interior(ising, apsis_state(), pause);
}

struct ising_sample ising_measure(const struct ising *ising)
{
    const struct lattice_sums sums = lattice_sum(&ising->lattice);
    const double spins = pow(ising->lattice.size, ising->lattice.dim);
    return (struct ising_sample){
        .energy = (2 * (double)sums.broken_bonds - ising->lattice.dim * spins) / spins,
        .magnetization = (2 * (double)sums.up - spins) / spins,
    };
}
