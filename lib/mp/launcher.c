#include "mp/launcher.h"

#include "base/attributes.h"

#include <limits.h>
#include <stdlib.h>

/* The innermost launcher comes first: within a Slurm job, mpirun starts its own daemons by srun.
 * sbatch sets SLURM_PROCID too, but no SLURM_STEP_NUM_TASKS; and a step of one task is often a
 * shell, from which `./model 4` should fork as it does anywhere. */
static const struct {
    const char *name;
    const char *rank_variable;
    const char *ranks_variable;
    int least_ranks;
} known[] = {
    {"Open MPI's mpirun", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", 1},
    {"a PMI launcher such as MPICH's mpirun", "PMI_RANK", "PMI_SIZE", 0},
    {"a PMI launcher such as MPICH's mpirun", "PMI_ID", "PMI_SIZE", 0},
    {"srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS", 2},
    {"a PMIx launcher", "PMIX_RANK", "PMIX_SIZE", 0},
};

static int read_count(const char *variable, int otherwise)
{
    const char *text = getenv(variable);
    if (!text || !*text)
        return otherwise;
    char *end = NULL;
    const long value = strtol(text, &end, 10);
    return *end || value < 0 || value > INT_MAX ? otherwise : (int)value;
}

struct launcher launcher_detect(void)
{
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        const int rank = read_count(known[i].rank_variable, -1);
        const int ranks = read_count(known[i].ranks_variable, 0);
        if (rank >= 0 && ranks >= known[i].least_ranks)
            return (struct launcher){known[i].name, rank, ranks};
    }
    return (struct launcher){0};
}
