/* Tells from the environment whether an MPI launcher started this process. */
#ifndef APSIS_MP_LAUNCHER_H
#define APSIS_MP_LAUNCHER_H

struct launcher {
    const char *name; /* NULL if there is none */
    int rank;
    int ranks; /* 0 if it does not say */
};

struct launcher launcher_detect(void);

#endif
