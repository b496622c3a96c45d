#include "ising/rule.h"

#include <math.h>

static double flip_probability(enum rule_name name, double energy_change, double temperature)
{
    const double exponent = energy_change == 0 ? 0
                            : temperature == 0 ? energy_change * INFINITY
                                               : energy_change / temperature;
    return name == METROPOLIS ? fmin(1, exp(-exponent)) : 1 / (1 + exp(exponent));
}

struct rule rule_make(enum rule_name name, const struct lattice *lattice, double temperature)
{
    struct rule rule = {0};
    const int neighbours = 2 * lattice->dim;
    for (int value = 0; value <= 1; value++)
        for (int up = 0; up <= neighbours; up++) {
            const int spin = 2 * value - 1;
            /* On a lattice of side 1 a spin's bonds are to itself, and no flip breaks them. */
            const int field = lattice->size > 1 ? 2 * up - neighbours : 0;
            const double probability = flip_probability(name, 2 * spin * field, temperature);
            rule.chance[value][up] = (uint64_t)(probability * (double)CERTAIN);
        }
    return rule;
}
