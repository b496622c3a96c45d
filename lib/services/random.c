#include "services/random.h"

#include "core/errors.h"
#include "core/lps.h"

#include <Random123/philox.h>
#include <limits.h>

/* Marsaglia and Tsang's ziggurat for 256 layers: where the tail begins, and each layer's area. */
#define TAIL_START 7.69711747013104972
#define LAYER_AREA 0.0039496598225815571993

_Static_assert(FORECAST_EVENTS <= LOOK_AHEAD, "a forecast reads only what the scheduler lists");

void random_seed(struct random_cache *cache, uint64_t seed)
{
    cache->philox = philox_make(seed);
    cache->pid = INT_MIN;
    for (size_t i = 0; i < FORECAST_EVENTS; i++)
        cache->forecast.pids[i] = INT_MIN;
}

void random_start(struct random_cache *cache, uint64_t seed)
{
    random_seed(cache, seed);
    double *widths = cache->widths;
    widths[0] = LAYER_AREA / exp(-TAIL_START);
    widths[1] = TAIL_START;
    for (int layer = 2; layer < ZIGGURAT_LAYERS; layer++)
        widths[layer] = -log(LAYER_AREA / widths[layer - 1] + exp(-widths[layer - 1]));
    widths[ZIGGURAT_LAYERS] = 0;
}

/* The count of words drawn from the current stream, or NULL after a misuse. */
static COLD uint64_t *unusual_counter(struct kernel *k, const char *call)
{
    if (!need_model(k, call))
        return NULL;
    if (k->now.pid == APSIS_NO_PID)
        return &k->shared_draws;
    lps_place(k);
    return &k->now.lp->draws;
}

static ALWAYS_INLINE uint64_t *counter_for(struct kernel *k, const char *call)
{
    return UNLIKELY(k->phase != RUNNING) ? unusual_counter(k, call) : &k->now.lp->draws;
}

static ALWAYS_INLINE bool is_cached(const struct kernel *k, uint64_t index)
{
    return k->now.pid == k->random.pid && index - k->random.first < CACHED_WORDS;
}

static ALWAYS_INLINE size_t forecast_position(const struct kernel *k)
{
    return ((uintptr_t)k->queue->next - k->random.forecast.from) / sizeof(struct sorted);
}

static ALWAYS_INLINE bool use_forecast(struct kernel *k, uint64_t first)
{
    struct random_cache *cache = &k->random;
    const size_t at = forecast_position(k);
    if (at >= FORECAST_EVENTS || cache->forecast.pids[at] != k->now.pid ||
        cache->forecast.firsts[at] != first)
        return false;
    cache->forecast.hits++;
    cache->words = cache->forecast.words[at];
    cache->first = first;
    cache->pid = k->now.pid;
    return true;
}

static ALWAYS_INLINE void expect(struct forecast *forecast, size_t at, int pid, uint64_t index)
{
    forecast->pids[at] = pid;
    forecast->firsts[at] = index - index % 2;
    forecast->words[at][0] = index / 2;
    forecast->words[at][2] = index / 2 + 1;
    forecast->words[at][1] = forecast->words[at][3] = (uint64_t)pid;
}

static void make_forecast(struct kernel *k, uint64_t first)
{
    struct forecast *forecast = &k->random.forecast;
    const struct lp_table lps = k->lps;
    const struct sorted *next = k->queue->next;
    forecast->rest = forecast->hits < FORECAST_EVENTS / 3 ? 2 * forecast->lull + 1 : 0;
    forecast->lull = forecast->rest % 256;
    forecast->hits = 0;
    forecast->from = (uintptr_t)next;
    expect(forecast, 0, k->now.pid, first);
    for (size_t at = 1; at < FORECAST_EVENTS; at++) {
        const int32_t slot = next[at - 1].event->slot < 0 ? 0 : next[at - 1].event->slot;
        expect(forecast, at, lp_pid(&lps, slot), lp_at(&lps, slot)->draws);
    }
    k->random.philox.batch(&k->random.philox, (uint64_t *)forecast->words);
}

static NOINLINE uint64_t draw_afresh(struct kernel *k, uint64_t index)
{
    struct random_cache *cache = &k->random;
    const uint64_t first = index - index % 2;
    if (k->phase == RUNNING && cache->philox.batch && k->queue->next != k->queue->stop &&
        forecast_position(k) >= FORECAST_EVENTS && cache->forecast.rest-- <= 0) {
        make_forecast(k, first);
        use_forecast(k, first);
        return cache->words[index % 2];
    }
    cache->words = cache->own_words;
    cache->first = first;
    cache->pid = k->now.pid;
    cache->philox.two_pairs(&cache->philox, index / 2, (uint64_t)k->now.pid, cache->own_words);
    return cache->own_words[index % 2];
}

static ALWAYS_INLINE bool is_at_hand(struct kernel *k, uint64_t index)
{
    return is_cached(k, index) || use_forecast(k, index - index % 2);
}

static ALWAYS_INLINE uint64_t draw(struct kernel *k, uint64_t *counter)
{
    const uint64_t index = (*counter)++;
    if (is_at_hand(k, index))
        return k->random.words[index - k->random.first];
    return draw_afresh(k, index);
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

static NOINLINE double any_uniform(struct kernel *k)
{
    uint64_t *counter = counter_for(k, "apsis_random");
    return counter ? unit_interval(draw(k, counter)) : 0;
}

double apsis_random(void)
{
    struct kernel *k = &kernel;
    if (UNLIKELY(k->phase != RUNNING || !is_at_hand(k, k->now.lp->draws)))
        return any_uniform(k);
    return unit_interval(k->random.words[k->now.lp->draws++ - k->random.first]);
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

static NOINLINE double any_exponential(struct kernel *k, double mean)
{
    uint64_t *counter = counter_for(k, "apsis_random_exponential");
    if (UNLIKELY(!counter || !(mean >= 0))) {
        misuse(k, "apsis_random_exponential: the mean, %s, must be 0 or more", TIME(mean));
        return 0;
    }
    const uint64_t word = draw(k, counter);
    const double *width = &k->random.widths[word % ZIGGURAT_LAYERS];
    const double x = unit_interval(word) * width[0];
    return mean * (UNLIKELY(x >= width[1]) ? finish_exponential(k, counter, word) : x);
}

/* The usual case calls nothing, and so needs no stack frame. */
double apsis_random_exponential(double mean)
{
    struct kernel *k = &kernel;
    if (UNLIKELY(k->phase != RUNNING || !(mean >= 0) || !is_at_hand(k, k->now.lp->draws)))
        return any_exponential(k, mean);
    const uint64_t word = k->random.words[k->now.lp->draws - k->random.first];
    const double *width = &k->random.widths[word % ZIGGURAT_LAYERS];
    const double x = unit_interval(word) * width[0];
    if (UNLIKELY(x >= width[1]))
        return any_exponential(k, mean);
    k->now.lp->draws++;
    return mean * x;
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

    const size_t pairs = (count - filled) / 2;
    if (pairs)
        philox_fill(&k->random.philox, *counter / 2, (uint64_t)k->now.pid, words + filled, pairs);
    filled += 2 * pairs;
    *counter += 2 * pairs;
    if (filled < count)
        words[filled] = draw(k, counter);
    return APSIS_OK;
}
