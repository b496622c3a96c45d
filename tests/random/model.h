/* A model that a seed makes up: `model [N] seed=S [saving=0..3] [lps=COUNT]`.
 *
 * The seed fixes a plan. Each event then makes a few moves, drawn from its LP's random stream.
 * Whatever the library tells an LP goes into the LP's digest, and digests are printed, so any
 * departure from the contract shows in the output. To cover a new call, add a move to moves.c or an
 * activity to pauses.c, and implement the call in the reference. */
#ifndef TESTS_RANDOM_MODEL_H
#define TESTS_RANDOM_MODEL_H

#include <apsis.h>
#include <stdbool.h>

enum {
    MAX_LPS = 256,
    MAX_DIMS = 3,
    MAX_DEGREE = 4,
    MAX_MOVES = 32,
    MAX_PAYLOAD = 3 << 20,
    HELD = 4,
    CELLS = 50,
    SAVING_SWITCHED = 3 /* beside APSIS_STATE_*: the mode changes as the model runs */
};

enum topology { NO_TOPOLOGY, GRID, GRAPH };

/* The same on every process, and constant once made. */
struct plan {
    bool lp_per_process;
    int lps;
    int saving;
    enum topology topology;
    int ndims;
    int runs;
    int endless_from; /* the first run that has no end time */
    int fuel;         /* the events that an LP may send in a run, so that every run ends */
    vtime tick;       /* most delays are a few ticks, which makes ties */
    int zero_percent;
    int irregular_percent;
    int remote_percent;
    int large_one_in; /* payloads near 64 KiB; 0 for none */
    int huge_one_in;  /* payloads of MiB; 0 for none */
    int fail_one_in;  /* 0 for never */
    int weights[MAX_MOVES];
};

extern struct plan plan;

/* Reads the arguments, makes the plan, and creates the LPs and their topology. */
void make_plan(int argc, char **argv);

struct state {
    uint64_t digest;
    int32_t fuel;
    int32_t awaiting_reply;
    apsis_event held[HELD];
    apsis_file shared;
    unsigned char cells[CELLS];
};

/* ---- The current LP ---- */

const struct state *self(void);

/* Bracket an event: they save state as the current mode asks, and may switch the mode. */
void begin_event(void);
void end_event(void);

/* Changes part of self(), saving it first if the mode needs that. */
void assign(const void *field, const void *value, size_t size);
#define ASSIGN(field, type, value) assign(&self()->field, &(type){value}, sizeof(type))

/* Adds to a total that lies outside the state block, and returns the total. */
uint64_t tally(uint64_t amount);

void note(uint64_t value);
void note_bytes(const void *buf, size_t size);
uint64_t hash_bytes(const void *buf, size_t size);

/* From the current random stream. one_in(0) is false. */
int draw(int bound);
bool one_in(int n);

/* ---- Behaviour ---- */

void handle_event(const unsigned char *payload, int size);
void make_move(void);
void send_plain(void);
void cancel_held(void);

/* The moves that write output. */
void print_line(void);
void write_shared_file(void);
void write_passing_file(void);
void schedule_action(void);

/* Outside events: before the first run, between runs, and after the last. */
void open_shared_file(void);
void spend_pause(void);
void report(void);

#endif
