#include "report/monitor.h"

#include "core/errors.h"
#include "core/pace.h"
#include "core/stop.h"

#include <errno.h>
#include <stdlib.h>

struct monitor {
    uint64_t started;
    FILE *json;
};

void monitor_start(struct kernel *k)
{
    const char *path = option(k, OPTION_STATS)->text;
    if (!path)
        return;
    k->monitor = memory_zeroed(1, sizeof *k->monitor);
    k->monitor->started = pace_now(k);
    if (k->rank == 0 && *path && !(k->monitor->json = fopen(path, "we")))
        stop_with_error("--apsis-stats: cannot open %s: %s", path, strerror(errno));
}

void monitor_free(struct kernel *k)
{
    free(k->monitor);
}
void monitor_poll(struct kernel *k)
{
    (void)k;
}
void monitor_pause(struct kernel *k)
{
    (void)k;
}
void monitor_clear_line(struct kernel *k)
{
    (void)k;
}
void monitor_rollback(struct kernel *k, int32_t slot, const struct key *straggler, uint64_t undone)
{
    (void)k, (void)slot, (void)straggler, (void)undone;
}
int apsis_progress(vtime final_time)
{
    (void)final_time;
    return APSIS_OK;
}

struct share monitor_share(struct kernel *k)
{
    return (struct share){&k->effort, sizeof k->effort};
}

void monitor_report(struct kernel *k, const struct share *shares)
{
    if (!k->monitor)
        return;
    uintmax_t processed = 0, rolled_back = 0;
    for (int rank = 0; rank < k->ranks; rank++) {
        processed += ((const struct effort *)shares[rank].data)->processed;
        rolled_back += ((const struct effort *)shares[rank].data)->rolled_back;
    }
    FILE *json = k->monitor->json;
    fprintf(json ? json : stderr,
            "{\"processed\": %ju, \"committed\": %ju, \"rolled_back\": %ju, \"seconds\": %.6f}\n",
            processed, processed - rolled_back, rolled_back,
            (double)(pace_now(k) - k->monitor->started) / 1e9);
    if (json)
        fclose(json);
}
