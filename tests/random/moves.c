/* What an LP does in an event. No expression draws twice, since C leaves the order open. */
#include "model.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* The first byte of a payload; an empty one is PLAIN. Only PLAIN events are cancelled at random, so
 * the exchanges that guard a PROBE or a TRAP always complete. */
enum kind { PLAIN, HOLD, CANCEL, REQUEST, REPLY, PROBE, TRAP };

static bool percent(int chance)
{
    return draw(100) < chance;
}

static int grid_neighbor(void)
{
    int coords[MAX_DIMS];
    int pid;
    apsis_cart_coords(apsis_pid(), plan.ndims, coords);
    const int axis = draw(plan.ndims);
    coords[axis] += draw(5) - 2;
    apsis_cart_pid(coords, &pid);
    return pid;
}

static int graph_neighbor(void)
{
    int neighbors[MAX_DEGREE];
    const int degree = apsis_graph_neighbors(apsis_pid(), MAX_DEGREE, neighbors);
    return degree ? neighbors[draw(degree)] : APSIS_NO_PID;
}

static int choose_dest(void)
{
    if (!percent(plan.remote_percent))
        return apsis_pid();
    const int pid = plan.topology == GRID    ? grid_neighbor()
                    : plan.topology == GRAPH ? graph_neighbor()
                                             : APSIS_NO_PID;
    return pid == APSIS_NO_PID ? draw(plan.lps) : pid;
}

static vtime choose_time(void)
{
    if (percent(plan.zero_percent))
        return apsis_lvt();
    if (percent(plan.irregular_percent))
        return apsis_lvt() + plan.tick * draw(4000) / 997;
    return plan.tick * (floor(apsis_lvt() / plan.tick + 0.5) + 1 + draw(3));
}

static int choose_size(void)
{
    if (one_in(plan.huge_one_in))
        return (1 << 20) + draw(MAX_PAYLOAD - (1 << 20));
    if (one_in(plan.large_one_in))
        return (1 << 16) - 160 + draw(200);
    switch (draw(8)) {
    case 0:
    case 1:
        return 0;
    case 2:
        return draw(300);
    case 3:
        return draw(1 << draw(13));
    default:
        return 8 + draw(10);
    }
}

static bool spend_fuel(void)
{
    if (self()->fuel <= 0)
        return false;
    ASSIGN(fuel, int32_t, self()->fuel - 1);
    return true;
}

static apsis_event send_noted(int dest, vtime ts, const void *buf, int size)
{
    const apsis_event event = apsis_send(dest, ts, buf, size);
    note_bytes(&event, sizeof event);
    return event;
}

static apsis_event send_filled(int dest, vtime ts)
{
    static uint64_t words[MAX_PAYLOAD / 8 + 1];
    const int size = choose_size();
    const uint64_t step = apsis_random_bits();
    for (int i = 0; i <= size / 8; i++)
        words[i] = step * (uint64_t)(i + 1);
    *(unsigned char *)words = PLAIN;
    return send_noted(dest, ts, size ? words : NULL, size);
}

static apsis_event send_signal(int dest, vtime ts, enum kind kind)
{
    return send_noted(dest, ts, &(unsigned char){(unsigned char)kind}, 1);
}

static void send_descriptor(int dest, vtime ts, enum kind kind, apsis_event event)
{
    unsigned char payload[1 + sizeof event] = {(unsigned char)kind};
    memcpy(payload + 1, &event, sizeof event);
    send_noted(dest, ts, payload, sizeof payload);
}

static void hold(apsis_event event)
{
    assign(&self()->held[draw(HELD)], &event, sizeof event);
}

static void cancel(apsis_event event)
{
    note((uint64_t)apsis_cancel(event));
}

void send_plain(void)
{
    if (!spend_fuel())
        return;
    const int dest = choose_dest();
    const apsis_event event = send_filled(dest, choose_time());
    if (one_in(3))
        hold(event);
}

/* The descriptor stays, so it may be cancelled twice, or late; at first it is all zero. */
void cancel_held(void)
{
    cancel(self()->held[draw(HELD)]);
}

static void send_and_cancel(void)
{
    const int dest = choose_dest();
    const apsis_event event = send_filled(dest, choose_time());
    cancel(event);
    hold(event);
}

/* The receiver or a third party hears before the target, at the same instant, or too late. */
static void have_another_cancel(void)
{
    if (!spend_fuel())
        return;
    const int dest = choose_dest();
    const apsis_event target = send_filled(dest, choose_time());
    const int canceller = one_in(2) ? dest : draw(plan.lps);
    const vtime ts = one_in(3) ? target.ts : one_in(2) ? apsis_lvt() : choose_time();
    send_descriptor(canceller, ts, one_in(4) ? HOLD : CANCEL, target);
}

static void pass_descriptor_on(void)
{
    if (!spend_fuel())
        return;
    const int dest = draw(plan.lps);
    const vtime ts = choose_time();
    const enum kind kind = one_in(2) ? HOLD : CANCEL;
    send_descriptor(dest, ts, kind, self()->held[draw(HELD)]);
}

static void rearm_timeout(void)
{
    if (!spend_fuel())
        return;
    cancel(self()->held[0]);
    const apsis_event timeout = send_filled(choose_dest(), apsis_lvt() + 1e6 * plan.tick);
    assign(&self()->held[0], &timeout, sizeof timeout);
}

/* Only an LP that runs ahead of the reply can see the probe first. */
static void probe(void)
{
    if (self()->awaiting_reply || !spend_fuel())
        return;
    ASSIGN(awaiting_reply, int32_t, 1);
    send_signal(draw(plan.lps), apsis_lvt(), REQUEST);
    send_signal(apsis_pid(), apsis_lvt() + plan.tick, PROBE);
}

/* Only an LP that runs ahead of the retraction can see the trap. */
static void set_trap(void)
{
    if (!spend_fuel())
        return;
    const apsis_event trap = send_signal(choose_dest(), apsis_lvt() + plan.tick, TRAP);
    send_descriptor(draw(plan.lps), apsis_lvt(), CANCEL, trap);
}

/* The file tells the harness that a misuse was survived. */
static void misbehave(void)
{
    FILE *marker = fopen("misbehaved", "w");
    if (marker)
        fclose(marker);
    apsis_printf("an impossible event\n");
    switch (draw(6)) {
    case 0:
        apsis_send(apsis_pid(), apsis_lvt() - plan.tick, NULL, 0);
        break;
    case 1:
        apsis_send(plan.lps, apsis_lvt(), NULL, 0);
        break;
    case 2:
        apsis_send(0, NAN, NULL, 0);
        break;
    case 3:
        apsis_state_save(NULL, 8);
        break;
    case 4:
        apsis_lp_next();
        break;
    default:
        apsis_fail("an impossible state");
    }
}

/* Spans overlap, so a rollback must undo them in reverse order. */
static void change_cells(void)
{
    uint64_t words[CELLS / 8 + 1];
    const int first = draw(CELLS);
    const size_t size = 1 + (size_t)draw(CELLS - first);
    apsis_random_fill(words, (size + 7) / 8);
    note_bytes(self()->cells, CELLS);
    assign(&self()->cells[first], words, size);
}

static void change_tally(void)
{
    note(tally(apsis_random_bits()));
}

static void (*const moves[])(void) = {
    send_plain,
    cancel_held,
    send_and_cancel,
    have_another_cancel,
    pass_descriptor_on,
    rearm_timeout,
    probe,
    set_trap,
    change_cells,
    change_tally,
    write_shared_file,
    write_passing_file,
    print_line,
    schedule_action,
};

enum { MOVES = sizeof moves / sizeof *moves };
_Static_assert((int)MOVES <= (int)MAX_MOVES, "the plan needs a weight for each move");

void make_move(void)
{
    int total = 1;
    for (int i = 0; i < MOVES; i++)
        total += plan.weights[i];
    int left = draw(total);
    for (int i = 0; i < MOVES; i++) {
        left -= plan.weights[i];
        if (left < 0) {
            moves[i]();
            return;
        }
    }
}

static void react(enum kind kind, const unsigned char *rest)
{
    apsis_event event;
    switch (kind) {
    case HOLD:
    case CANCEL:
        memcpy(&event, rest, sizeof event);
        (kind == HOLD ? hold : cancel)(event);
        break;
    case REQUEST:
        send_signal(apsis_sender(), apsis_lvt(), REPLY);
        break;
    case REPLY:
        ASSIGN(awaiting_reply, int32_t, 2);
        break;
    case PROBE:
        if (self()->awaiting_reply != 2)
            misbehave();
        ASSIGN(awaiting_reply, int32_t, 0);
        break;
    case TRAP:
        misbehave();
        break;
    case PLAIN:
        break;
    }
}

void handle_event(const unsigned char *payload, int size)
{
    note_bytes(&(vtime){apsis_lvt()}, sizeof(vtime));
    note((uint64_t)apsis_sender());
    note_bytes(payload, (size_t)size);
    react(size ? (enum kind)payload[0] : PLAIN, payload + 1);
    send_plain();
    for (int i = draw(4); i > 0; i--)
        make_move();
    if (one_in(plan.fail_one_in)) {
        print_line();
        apsis_fail("LP %d gives up with %016" PRIx64, apsis_pid(), self()->digest);
        print_line();
    }
}
