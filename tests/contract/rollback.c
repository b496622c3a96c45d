/* What a rollback undoes. In each scene the last LP runs ahead, and LP 0 then sends a straggler. */
#include "scene.h"

#include <inttypes.h>

static int last_lp(void)
{
    return apsis_lp_count() - 1;
}

/* Returns the tags of the scene's own events: 's' at time 2, and 'a' at time 3. */
static char next_around_straggler(void)
{
    char tag;
    while ((tag = next_tag()) == 'w')
        if (!lag('w'))
            send_tag(last_lp(), 2, 's');
    return tag;
}

static void set_stage(int lps, size_t state_size)
{
    apsis_lp_create(lps, state_size);
    while (apsis_lp_next()) {
        if (apsis_pid() == 0)
            send_tag(0, 1, 'w');
        else if (apsis_pid() == last_lp())
            send_tag(last_lp(), 3, 'a');
    }
}

/* Whether the current LP has seen the straggler. Its state is one int. */
static bool straggled(char tag)
{
    int *seen = apsis_state();
    apsis_state_save(seen, sizeof *seen);
    *seen |= tag == 's';
    return *seen;
}

static void append(int mode, char tag)
{
    char *log = apsis_state();
    char *end = log + strlen(log);
    if (mode == APSIS_STATE_COPY)
        apsis_state_save(log, 8);
    for (int times = 0; times < 2; times++) {
        if (mode == APSIS_STATE_INCREMENTAL)
            EXPECT(apsis_state_save(end, 1) == APSIS_OK);
        *end = (char)(times ? tag : '?');
    }
}

static void save_in_mode(int mode)
{
    set_stage(2, 8);
    apsis_attr_set(APSIS_ATTR_STATE_SAVING, &mode);
    for (char tag; (tag = next_around_straggler());) {
        append(mode, tag);
        if (tag == 'a')
            run_ahead();
    }
    while (apsis_lp_next())
        apsis_printf("%s", (const char *)apsis_state());
}

SCENE(incremental_saving, .rolls_back = true, .out = "sa")
{
    save_in_mode(APSIS_STATE_INCREMENTAL);
}

SCENE(copy_saving, .rolls_back = true, .out = "sa")
{
    save_in_mode(APSIS_STATE_COPY);
}

SCENE(automatic_saving, .rolls_back = true, .out = "sa")
{
    save_in_mode(APSIS_STATE_AUTO);
}

SCENE(a_large_save, .rolls_back = true, .out = "2")
{
    enum { SIZE = 5 << 20 };
    set_stage(2, SIZE);
    for (char tag; (tag = next_around_straggler());) {
        char *state = apsis_state();
        EXPECT(memcmp(state, state + 1, SIZE - 1) == 0);
        apsis_state_save(state, SIZE);
        memset(state, *state + 1, SIZE);
        if (tag == 'a') {
            apsis_printf("%d", *state);
            run_ahead();
        }
    }
}

/* A variate that kept a spare value, as a pair of normals invites, would differ here. */
SCENE(random_streams_are_restored, .rolls_back = true)
{
    set_stage(2, 0);
    for (char tag; (tag = next_around_straggler());) {
        uint64_t words[3];
        apsis_printf("%a ", apsis_random_normal(0, 1));
        apsis_printf("%a ", apsis_random_exponential(1));
        apsis_printf("%" PRIu64 " ", apsis_random_poisson(50));
        apsis_printf("%" PRIu64 " ", apsis_random_below(1000));
        apsis_random_fill(words, 3);
        apsis_printf("%" PRIx64 " %a\n", words[2], apsis_random());
        if (tag == 'a')
            run_ahead();
    }
}

static void forbidden(const void *arg)
{
    EXPECT(arg && !arg);
}

SCENE(output_is_dropped, .rolls_back = true, .out = "s1@2 a1@3 ")
{
    set_stage(2, sizeof(int));
    for (char tag; (tag = next_around_straggler());) {
        print_event(tag);
        if (!straggled(tag)) {
            apsis_on_commit(forbidden, &tag, 1);
            apsis_file_printf(apsis_file_open("no/such/directory", "w"), "lost");
            run_ahead();
        }
    }
}

SCENE(a_cancel_is_undone, .rolls_back = true, .out = "s1@2 a1@3 k0@4 k1@4 ")
{
    static apsis_event targets[2];
    set_stage(2, sizeof(int));
    while (apsis_lp_next())
        for (int dest = 0; dest < 2 && apsis_pid() == 1; dest++)
            targets[dest] = send_tag(dest, 4, 'k');
    for (char tag; (tag = next_around_straggler());) {
        print_event(tag);
        if (tag == 'a' && !straggled(tag)) {
            EXPECT(apsis_cancel(targets[0]) == APSIS_OK && apsis_cancel(targets[1]) == APSIS_OK);
            run_ahead();
        }
        straggled(tag);
    }
}

/* The second sending is earlier than the first, at the same key, or later, and goes to LPs on both
 * processes. The straggler waits until a first copy has run. */
SCENE(a_resent_event_replaces_its_first_copy, .ranks = 2, .rolls_back = true, .every_layer = true,
      .out = "n3@4 n6@4 n1@5 n4@5 n2@6 n5@6 ")
{
    set_stage(8, sizeof(int));
    for (char tag; (tag = next_around_straggler());) {
        if (apsis_pid() == last_lp()) {
            const bool again = straggled(tag);
            for (int dest = 1; dest < last_lp() && tag == 'a'; dest++)
                send_tag(dest, again ? 4 + dest % 3 : 5, again ? 'n' : 'o');
            continue;
        }
        int *copies = apsis_state();
        apsis_state_save(copies, sizeof *copies);
        EXPECT(++*copies == 1);
        print_event(tag);
        if (apsis_pid() == last_lp() - 1)
            run_ahead();
    }
}

SCENE(a_failure_is_undone, .rolls_back = true, .every_layer = true, .out = "s1@2 a1@3 b1@4 ")
{
    set_stage(2, sizeof(int));
    for (char tag; (tag = next_around_straggler());) {
        print_event(tag);
        EXPECT(straggled(tag) || tag == 'a');
        if (tag == 'a')
            send_tag(1, 4, 'b');
        if (!straggled(tag)) {
            apsis_send(0, 2.5, NULL, 0);
            apsis_fail("an impossible state");
            run_ahead();
        }
    }
}
