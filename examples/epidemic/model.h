/* The SIR epidemic in continuous time, with one LP for each person of a contact network. */
#ifndef EPIDEMIC_MODEL_H
#define EPIDEMIC_MODEL_H

#include <apsis.h>

#include "epidemic/network.h"

enum stage { SUSCEPTIBLE, INFECTED, RECOVERED, STAGES };

struct epidemic {
    struct network network;
    double infect_rate;  /* along each edge from an infected person */
    double recover_rate; /* of an infected person */
    vtime treat_time;    /* when treatment begins; may be infinite */
    double cure_rate;    /* from then on, in addition to recovery */
};

struct census {
    int64_t count[STAGES];
};

/* Infects `source`, or if that is APSIS_NO_PID, `cases` people at random. */
void epidemic_start(const struct epidemic *epidemic, int source, int cases);
void epidemic_advance(const struct epidemic *epidemic, vtime pause);

/* In a pause. */
struct census epidemic_census(void);

#endif
