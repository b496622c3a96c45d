/* Timers, which are built on the public calls alone. */
#include "apsis.h"

#include <string.h>

static int arm(const char *call, apsis_timer *timer, vtime ts)
{
    if (!(ts >= apsis_lvt())) {
        apsis_fail("%s: timestamp %g is in the past", call, ts);
        return APSIS_ERR_MISUSE;
    }
    apsis_cancel(timer->event);
    timer->event = apsis_send(apsis_pid(), ts, timer->payload, timer->size);
    return timer->event.serial ? APSIS_OK : APSIS_ERR_MISUSE;
}

static int save(const char *call, apsis_timer *timer, size_t size)
{
    if (timer && apsis_pid() != APSIS_NO_PID)
        return apsis_state_save(timer, (int)size);
    apsis_fail("%s: %s", call, timer ? "no LP is current" : "the timer is NULL");
    return APSIS_ERR_MISUSE;
}

int apsis_timer_set(apsis_timer *timer, vtime ts, const void *buf, int count)
{
    if (count < 0 || count > APSIS_MAX_TIMER_PAYLOAD || (count && !buf)) {
        apsis_fail("apsis_timer_set: a payload of %d bytes%s; it may have 0 to %d", count,
                   buf ? "" : " at NULL", APSIS_MAX_TIMER_PAYLOAD);
        return APSIS_ERR_MISUSE;
    }
    if (save(__func__, timer, sizeof *timer) != APSIS_OK)
        return APSIS_ERR_MISUSE;
    timer->size = count;
    if (count)
        memmove(timer->payload, buf, (size_t)count);
    return arm(__func__, timer, ts);
}

int apsis_timer_reset(apsis_timer *timer, vtime ts)
{
    const int status = save(__func__, timer, sizeof timer->event);
    return status == APSIS_OK ? arm(__func__, timer, ts) : status;
}

int apsis_timer_stop(apsis_timer *timer)
{
    if (save(__func__, timer, sizeof timer->event) != APSIS_OK)
        return APSIS_ERR_MISUSE;
    const int status = apsis_cancel(timer->event);
    timer->event = (apsis_event){0};
    return status;
}
