/* The random variates have their distributions. Seeds are fixed, and each bound would fail a true
 * generator less than once in 10,000 seeds. */
#include "scene.h"

#include <math.h>

enum { SAMPLES = 200000, BINS = 100 };

/* Pearson's test, within five deviations, of a variate that is uniform on [0, 1) if all is well. */
static void expect_uniform(double (*variate)(double parameter), double parameter)
{
    int counts[BINS] = {0};
    for (int i = 0; i < SAMPLES; i++) {
        const double value = variate(parameter);
        EXPECT(value >= 0 && value < 1);
        counts[(int)(value * BINS)]++;
    }
    const double expected = (double)SAMPLES / BINS;
    double chi_square = 0;
    for (int i = 0; i < BINS; i++)
        chi_square += (counts[i] - expected) * (counts[i] - expected) / expected;
    EXPECT(fabs(chi_square - (BINS - 1)) < 5 * sqrt(2.0 * (BINS - 1)));
}

/* A scale looks at ever lower bits. */
static double scaled_uniform(double scale)
{
    const double value = apsis_random();
    EXPECT(value >= 0 && value < 1);
    return fmod(value * scale, 1);
}

static double pair_of_uniforms(double cells)
{
    const double first = floor(apsis_random() * cells);
    return (first + apsis_random()) / cells;
}

static double below(double bound)
{
    return ((double)apsis_random_below((uint64_t)bound) + apsis_random()) / bound;
}

static double exponential(double mean)
{
    return -expm1(-apsis_random_exponential(mean) / mean);
}

static double normal_cdf(double deviations)
{
    return erfc(-deviations / sqrt(2)) / 2;
}

static double normal(double mean)
{
    return normal_cdf((apsis_random_normal(mean, 3) - mean) / 3);
}

/* A value falls anywhere within its step of the distribution function. */
static double poisson(double mean)
{
    static double cumulative[4096];
    static double tabled_mean;
    for (int k = 0; tabled_mean != mean && k + 1 < LENGTH(cumulative); k++)
        cumulative[k + 1] = cumulative[k] + exp(k * log(mean) - mean - lgamma(k + 1));
    tabled_mean = mean;
    const uint64_t k = apsis_random_poisson(mean);
    EXPECT(k + 1 < LENGTH(cumulative));
    return cumulative[k] + apsis_random() * (cumulative[k + 1] - cumulative[k]);
}

static double huge_poisson(double mean)
{
    return normal_cdf(((double)apsis_random_poisson(mean) - mean) / sqrt(mean));
}

SCENE(uniform_variates, .ranks = 1)
{
    expect_uniform(scaled_uniform, 1);
    expect_uniform(scaled_uniform, 0x1p40);
    expect_uniform(pair_of_uniforms, 10);
    EXPECT(apsis_random_below(1) == 0);
    expect_uniform(below, 7);
    /* A plain remainder would make the lowest third twice as likely. */
    expect_uniform(below, 0x3p62);
}

SCENE(continuous_variates, .ranks = 1)
{
    expect_uniform(exponential, 1);
    expect_uniform(exponential, 1e-9);
    expect_uniform(normal, 0);
    expect_uniform(normal, -50);
    EXPECT(apsis_random_exponential(0) == 0 && apsis_random_normal(7, 0) == 7);
}

/* Fast methods treat the tail apart, and it is too thin for the bins to see. */
SCENE(tails_of_variates, .ranks = 1)
{
    enum { MANY = 2000000 };
    int counts[3] = {0};
    for (int i = 0; i < MANY; i++) {
        const double deviate = apsis_random_normal(0, 1);
        counts[0] += apsis_random_exponential(1) > 8.5;
        counts[1] += deviate > 3.7;
        counts[2] += deviate < -3.7;
    }
    for (int i = 0; i < 3; i++) {
        const double expected = MANY * (i ? normal_cdf(-3.7) : exp(-8.5));
        EXPECT(fabs(counts[i] - expected) < 4.5 * sqrt(expected));
    }
}

SCENE(poisson_variates, .ranks = 1)
{
    static const double means[] = {0.05, 1, 9.9, 10, 31, 800, 3000};
    EXPECT(apsis_random_poisson(0) == 0);
    for (int i = 0; i < LENGTH(means); i++)
        expect_uniform(poisson, means[i]);
    expect_uniform(huge_poisson, 1e9);
    expect_uniform(huge_poisson, 1e15);
}

/* Lengths alternate between odd and even, so a fill starts in both halves of a block. */
SCENE(words, .manual = true)
{
    uint64_t words[70] = {0};
    for (size_t count = 0; count < 70; count++) {
        for (size_t i = 0; i < count && !parameter("fill"); i++)
            words[i] = apsis_random_bits();
        EXPECT(!parameter("fill") || apsis_random_fill(words, count) == APSIS_OK);
        for (size_t i = 0; i < count; i++)
            apsis_printf("%llx\n", (unsigned long long)words[i]);
    }
}

TEST(a_fill_gives_the_same_words, 1)
{
    const struct run *one_by_one = play("words", (struct launch){0});
    ck_assert_int_eq(occurrences(one_by_one->out, "\n"), 69 * 70 / 2);
    assert_success(play("words", (struct launch){.args = "fill=1"}), one_by_one->out);
}

static double first_of_next_lp(double unused)
{
    (void)unused;
    EXPECT(apsis_lp_next());
    return apsis_random();
}

SCENE(streams_are_independent, .ranks = 1)
{
    apsis_lp_create(SAMPLES, 0);
    expect_uniform(first_of_next_lp, 0);
    EXPECT(!apsis_lp_next());
}

/* Until apsis_lp_create each process is an LP, so the number would differ between them. */
SCENE(a_draw_before_the_lps_exist, .error = {"apsis_lp_create", "random number"})
{
    apsis_lp_create(2 + (int)apsis_random_below(1), 0);
}
