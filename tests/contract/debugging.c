/* --apsis-check and --apsis-trace. */
#include "scene.h"

#include <stdlib.h>

enum bug {
    NO_BUG,
    UNSAVED_FIELD,
    SAVED_TOO_LATE,
    SAVED_TOO_LITTLE,
    UNSAVED_BLOCK,
    WRONG_UNDO,
    RAND_IN_TIME,
    GLOBAL_IN_PAYLOAD,
    GLOBAL_IN_OUTPUT,
    GLOBAL_IN_BRANCH,
    BUGS
};

struct account {
    unsigned char bytes[24];
    unsigned char *block;
};

static void take_one(const void *arg)
{
    ((struct account *)apsis_state())->bytes[*(const unsigned char *)arg]--;
}

/* Each step is right, unless it is the bug. */
static void update(struct account *account, enum bug bug)
{
    static unsigned char global;
    global++;
    if (bug != UNSAVED_FIELD)
        apsis_state_save(&account->bytes[3], 1);
    account->bytes[3]++;

    if (bug == SAVED_TOO_LATE)
        account->bytes[5]++;
    apsis_state_save(&account->bytes[5], 1);

    apsis_state_save(&account->bytes[8], bug == SAVED_TOO_LITTLE ? 4 : 8);
    memset(&account->bytes[8], account->bytes[3], 8);

    if (bug != UNSAVED_BLOCK)
        apsis_state_save(&account->block[70], 1);
    account->block[70]++;

    apsis_on_rollback(take_one, &(char){bug == WRONG_UNDO ? 22 : 20}, 1);
    account->bytes[20]++;

    apsis_printf("%d ", bug == GLOBAL_IN_OUTPUT ? global : account->bytes[3]);
    const vtime delay = 1 + (bug == RAND_IN_TIME ? rand() / (RAND_MAX + 1.0) : 0);
    send_tag(1 - apsis_pid(), apsis_lvt() + delay,
             (char)('a' + (bug == GLOBAL_IN_PAYLOAD) * global));
    if (bug == GLOBAL_IN_BRANCH && global % 2)
        send_tag(0, 99, 'x');
}

/* The bug strikes from LP 1's event at time 3 on. */
SCENE(planted_bug, .manual = true)
{
    apsis_lp_create(2, sizeof(struct account));
    set_end_time(6);
    while (apsis_lp_next()) {
        ((struct account *)apsis_state())->block = apsis_malloc(77);
        if (apsis_pid() == 0)
            send_tag(0, 0, 'a');
    }
    while (next_tag())
        update(apsis_state(), apsis_lvt() >= 3 ? (enum bug)parameter("bug") : NO_BUG);
}

TEST(check_names_each_planted_bug, BUGS)
{
    static const char *const findings[BUGS][2] = {
        [UNSAVED_FIELD] = {"offsets 3 of the state block"},
        [SAVED_TOO_LATE] = {"offsets 5 of the state block"},
        [SAVED_TOO_LITTLE] = {"offsets 12-15 of the state block"},
        [UNSAVED_BLOCK] = {"offsets 70 of an apsis_malloc block of 77 bytes"},
        [WRONG_UNDO] = {"offsets 20, 22 of the state block"},
        [RAND_IN_TIME] = {"to LP 0 for time 4.", "rand()"},
        [GLOBAL_IN_PAYLOAD] = {"to LP 0 for time 4", "offset 0"},
        [GLOBAL_IN_OUTPUT] = {"printed \"7 \"", "printed \"8 \""},
        [GLOBAL_IN_BRANCH] = {"for time 99", "nothing more"},
    };
    const char *bug = text("bug=%d", _i);
    const struct run *plain = play("planted_bug", (struct launch){.args = bug});
    assert_success(plain, NULL);
    const struct run *run =
        play("planted_bug", (struct launch){.args = text("%s --apsis-check", bug)});
    if (_i == NO_BUG) {
        assert_success(run, "1 1 2 2 3 3 ");
        return;
    }
    ASSERT_ERROR(run, "LP 1 at time 3: --apsis-check", findings[_i][0], findings[_i][1]);
    ck_assert_msg(strstr(run->out, "1 1 2 ") == run->out, "stdout is \"%s\"", run->out);
}

TEST(check_needs_one_process, 1)
{
    ASSERT_ERROR(play("nothing", (struct launch){.ranks = 3, .args = "--apsis-check"}),
                 "--apsis-check", "one process");
}

TEST(check_runs_a_conservative_lp_once, 1)
{
    const char *args = text("bug=%d --apsis-check --apsis-sync=conservative", GLOBAL_IN_OUTPUT);
    assert_success(play("planted_bug", (struct launch){.args = args}), "1 1 2 4 5 6 ");
}

/* On a process of its own, LP 1 runs its event at time 3 before the straggler comes. */
SCENE(traced, .manual = true)
{
    apsis_lp_create(2, 0);
    while (apsis_lp_next())
        send_tag(apsis_pid(), apsis_pid() ? 3 : 0.1, apsis_pid() ? 'a' : 'w');
    for (char tag; (tag = next_tag());) {
        apsis_random();
        if (tag == 'a') {
            send_tag(0, 3, 'b');
            apsis_cancel(send_tag(0, 4, 'x'));
        } else if (tag == 'w') {
            send_tag(1, 0.1 + 0.2, 's');
        }
    }
}

TEST(the_trace_lists_committed_events_in_key_order, 3)
{
    const struct run *run =
        play("traced", (struct launch){.layer = _i ? LAYER_SIM : LAYER_SHM,
                                       .ranks = _i == 2 ? 2 : 1,
                                       .args = text("--apsis-trace='a trace' %s " UNBOUNDED,
                                                    _i == 1 ? "--apsis-check" : ""),
                                       .stats = true});
    assert_success(run, "");
    ck_assert(_i != 2 || run->rolled_back > 0);
    ck_assert_pstr_eq(read_file(text("%s/a trace", run->directory), NULL),
                      "time,depth,sender,serial,lp,size,sends,draws\n"
                      "0.1,0,0,1,0,1,1,0\n"
                      "0.30000000000000004,0,0,2,1,1,1,0\n"
                      "3,0,1,1,1,1,1,1\n"
                      "3,1,1,2,0,1,2,1\n");
}
