/* PHOLD in which only the first half of the LPs have work, so that of two processes one starts
 * with all of it. It pauses now and then, and given the argument "rebalance", rebalances there. */
#include <apsis.h>
#include <string.h>

enum { LPS = 1024, EVENTS_EACH = 8, DRAWS_EACH = 200, END_TIME = 200, PAUSE_EVERY = 10 };

static void work(void)
{
    double *sum = apsis_state();
    apsis_state_save(sum, sizeof *sum);
    for (int i = 0; i < DRAWS_EACH; i++)
        *sum += apsis_random();
    const int dest = apsis_random() < 0.25 ? (int)apsis_random_below(LPS / 2) : apsis_pid();
    apsis_send(dest, apsis_lvt() + apsis_random_exponential(1), NULL, 0);
}

int main(int argc, char **argv)
{
    apsis_init(&argc, &argv);
    apsis_lp_create(LPS, sizeof(double));
    while (apsis_lp_next())
        for (int i = 0; i < EVENTS_EACH && apsis_pid() < LPS / 2; i++)
            apsis_send(apsis_pid(), apsis_random_exponential(1), NULL, 0);

    for (int pause = PAUSE_EVERY; pause <= END_TIME; pause += PAUSE_EVERY) {
        apsis_attr_set(APSIS_ATTR_END_TIME, &(vtime){pause});
        while (apsis_recv(NULL, 0) != APSIS_END)
            work();
        if (argc > 1 && strcmp(argv[1], "rebalance") == 0)
            apsis_rebalance();
    }
    return apsis_finalize();
}
