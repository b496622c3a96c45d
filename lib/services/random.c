#include "services/random.h"

#include "core/errors.h"
#include "core/lps.h"

#include <Random123/philox.h>

/* Marsaglia and Tsang's ziggurat for 256 layers: where the tail begins, and each layer's area. */
#define TAIL_START 7.69711747013104972
#define LAYER_AREA 0.0039496598225815571993

void random_start(struct random_cache *cache)
{
    random_forget(cache);
    double *widths = cache->widths;
    widths[0] = LAYER_AREA / exp(-TAIL_START);
    widths[1] = TAIL_START;
    for (int layer = 2; layer < ZIGGURAT_LAYERS; layer++)
        widths[layer] = -log(LAYER_AREA / widths[layer - 1] + exp(-widths[layer - 1]));
    widths[ZIGGURAT_LAYERS] = 0;
}

static ALWAYS_INLINE philox2x64_ctr_t words_at(const struct kernel *k, uint64_t pair)
{
    const philox2x64_ctr_t counter = {{pair, (uint64_t)(int64_t)k->now.pid}};
    const philox2x64_key_t key = {{k->seed}};
    return philox2x64(counter, key);
}

/* The count of words drawn from the current stream, or NULL after a misuse. */
static COLD uint64_t *unusual_counter(struct kernel *k, const char *call)
{
    if (!need_model(k, call))
        return NULL;
    if (k->now.pid == APSIS_NO_PID || !(k->lps.created || k->lps.zero))
        return k->now.pid == APSIS_NO_PID ? &k->shared_draws : &k->early_draws;
    return &k->now.lp->draws;
}

static ALWAYS_INLINE uint64_t *counter_for(struct kernel *k, const char *call)
{
    return UNLIKELY(k->phase != RUNNING) ? unusual_counter(k, call) : &k->now.lp->draws;
}

static NOINLINE uint64_t refill(struct kernel *k, uint64_t index)
{
    const philox2x64_ctr_t low = words_at(k, index / 2), high = words_at(k, index / 2 + 1);
    struct random_cache *cache = &k->random;
    cache->words[0] = low.v[0];
    cache->words[1] = low.v[1];
    cache->words[2] = high.v[0];
    cache->words[3] = high.v[1];
    cache->first = index - index % 2;
    cache->pid = k->now.pid;
    return cache->words[index % 2];
}

static ALWAYS_INLINE uint64_t draw(struct kernel *k, uint64_t *counter)
{
    const uint64_t index = (*counter)++, offset = index - k->random.first;
    if (k->now.pid != k->random.pid || offset >= CACHED_WORDS)
        return refill(k, index);
    return k->random.words[offset];
}

static inline double unit_interval(uint64_t word)
{
    return (double)(int64_t)(word >> 11) * 0x1p-53;
}

uint64_t apsis_random_bits(void)
{
    uint64_t *counter = counter_for(&kernel, __func__);
    return counter ? draw(&kernel, counter) : 0;
}

double apsis_random(void)
{
    uint64_t *counter = counter_for(&kernel, __func__);
    return counter ? unit_interval(draw(&kernel, counter)) : 0;
}

/* Lemire's method: the high half of a product, unless the low half shows that it is biased. */
uint64_t apsis_random_below(uint64_t bound)
{
    struct kernel *k = &kernel;
    uint64_t *counter = counter_for(k, __func__);
    if (UNLIKELY(!bound))
        misuse(k, "apsis_random_below: the bound is 0");
    uint64_t high = 0;
    while (counter && bound) {
        const uint64_t low = mulhilo64(draw(k, counter), bound, &high);
        if (!UNLIKELY(low < bound) || low >= -bound % bound)
            break;
    }
    return high;
}

/* A point outside its layer's core is in the tail, which is an exponential again, or in a wedge. */
static NOINLINE double finish_exponential(struct kernel *k, uint64_t *counter, uint64_t word)
{
    const double *widths = k->random.widths;
    for (double offset = 0;; word = draw(k, counter)) {
        const size_t layer = word % ZIGGURAT_LAYERS;
        const double x = unit_interval(word) * widths[layer];
        if (x < widths[layer + 1])
            return offset + x;
        if (layer == 0) {
            offset += TAIL_START;
            continue;
        }
        const double low = exp(-widths[layer]), high = exp(-widths[layer + 1]);
        if (low + unit_interval(draw(k, counter)) * (high - low) < exp(-x))
            return offset + x;
    }
}

double apsis_random_exponential(double mean)
{
    struct kernel *k = &kernel;
    uint64_t *counter = counter_for(k, __func__);
    if (UNLIKELY(!counter || !(mean >= 0))) {
        misuse(k, "apsis_random_exponential: the mean, %s, must be 0 or more", TIME(mean));
        return 0;
    }
    const uint64_t word = draw(k, counter);
    const double *width = &k->random.widths[word % ZIGGURAT_LAYERS];
    const double x = unit_interval(word) * width[0];
    return mean * (UNLIKELY(x >= width[1]) ? finish_exponential(k, counter, word) : x);
}

int apsis_random_fill(uint64_t *words, size_t count)
{
    struct kernel *k = &kernel;
    uint64_t *counter = counter_for(k, __func__);
    if (!counter || (count && !need_pointer(k, __func__, words, "the array")))
        return APSIS_ERR_MISUSE;
    size_t filled = 0;
    if (count && *counter % 2)
        words[filled++] = draw(k, counter);

    /* The rounds of one pair wait for each other, but the processor overlaps several pairs. */
    const uint64_t first_pair = *counter / 2, pairs = (count - filled) / 2;
    for (uint64_t pair = 0; pair < pairs; pair++, filled += 2) {
        const philox2x64_ctr_t both = words_at(k, first_pair + pair);
        words[filled] = both.v[0];
        words[filled + 1] = both.v[1];
    }
    *counter += 2 * pairs;
    if (filled < count)
        words[filled] = draw(k, counter);
    return APSIS_OK;
}
