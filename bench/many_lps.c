/* One event visits ten million LPs, each with 16 bytes of state, so that all are in memory. */
#include <apsis.h>

enum { LPS = 10000000, STATE_BYTES = 16 };

int main(int argc, char **argv)
{
    apsis_init(&argc, &argv);
    apsis_lp_create(LPS, STATE_BYTES);
    while (apsis_lp_next())
        if (apsis_pid() == 0)
            apsis_send(0, 0, NULL, 0);
    while (apsis_recv(NULL, 0) != APSIS_END) {
        vtime *visited = apsis_state();
        apsis_state_save(visited, sizeof *visited);
        *visited = apsis_lvt();
        if (apsis_pid() + 1 < LPS)
            apsis_send(apsis_pid() + 1, apsis_lvt() + 1, NULL, 0);
    }
    return apsis_finalize();
}
