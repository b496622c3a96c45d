/* The hold model: each event schedules one more, after a delay from the chosen distribution. An LP
 * stops after a fixed number, so every distribution runs the same events from as full a queue. */
#include <apsis.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LPS = 4096, EVENTS_EACH = 64, HOPS_EACH = 2048 };

static vtime exponential(int hops)
{
    (void)hops;
    return apsis_random_exponential(1);
}

/* A quarter of a million events share each timestamp. */
static vtime equal(int hops)
{
    (void)hops;
    return 1;
}

static vtime bimodal(int hops)
{
    (void)hops;
    return apsis_random_exponential(apsis_random() < 0.9 ? 1e-3 : 1e3);
}

/* Pareto's, with no mean. */
static vtime heavy_tailed(int hops)
{
    (void)hops;
    return 1 / (1 - apsis_random()) - 1;
}

/* The scale falls by six orders of magnitude, and then rises by twelve. */
static vtime drifting(int hops)
{
    return apsis_random_exponential(ldexp(1, abs(60 * hops / HOPS_EACH - 20) - 20));
}

static const struct distribution {
    const char *name;
    vtime (*delay)(int hops);
} distributions[] = {{"exponential", exponential},   {"equal", equal},       {"bimodal", bimodal},
                     {"heavy-tailed", heavy_tailed}, {"drifting", drifting}, {0}};

int main(int argc, char **argv)
{
    apsis_init(&argc, &argv);
    const struct distribution *chosen = distributions;
    while (chosen->name && (argc != 2 || strcmp(argv[1], chosen->name) != 0))
        chosen++;
    if (!chosen->name) {
        apsis_fail("usage: hold exponential|equal|bimodal|heavy-tailed|drifting");
        return 1;
    }

    apsis_lp_create(LPS, sizeof(int));
    while (apsis_lp_next())
        for (int i = 0; i < EVENTS_EACH; i++)
            apsis_send(apsis_pid(), chosen->delay(0), NULL, 0);
    while (apsis_recv(NULL, 0) != APSIS_END) {
        int *hops = apsis_state();
        apsis_state_save(hops, sizeof *hops);
        if (++*hops <= HOPS_EACH)
            apsis_send((int)apsis_random_below(LPS), apsis_lvt() + chosen->delay(*hops), NULL, 0);
    }
    return apsis_finalize();
}
