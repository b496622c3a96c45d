#include "services/multicast.h"

#include "core/errors.h"
#include "core/lookahead.h"
#include "core/rollback.h"
#include "core/send.h"
#include "report/observer.h"

#include <stdlib.h>

enum verb { PUBLISH, SUBSCRIBE, UNSUBSCRIBE, LEAVE_ALL };

/* What a reflector receives. The payload of a publication follows. */
struct request {
    int32_t verb;
    int32_t group;
};

static int reflector_of(int group)
{
    return group % REFLECTORS;
}

static struct address reflector_address(int rank, int reflector)
{
    return (struct address){rank, -1 - reflector};
}

/* ---- Subscribers ---- */

/* Returns whether that changed anything. */
static bool set_subscribed(struct kernel *k, struct subscription who, bool on)
{
    struct map *groups = &services_of(k)->groups[reflector_of(who.group)];
    struct map *subscribers = map_get(groups, (uint64_t)who.group);
    if ((subscribers && map_get(subscribers, (uint64_t)who.pid)) == on)
        return false;
    if (!subscribers)
        map_put(groups, (uint64_t)who.group, subscribers = memory_zeroed(1, sizeof *subscribers));
    if (on)
        map_put(subscribers, (uint64_t)who.pid, subscribers);
    else
        map_remove(subscribers, (uint64_t)who.pid);
    if (!subscribers->count) {
        map_remove(groups, (uint64_t)who.group);
        map_free(subscribers);
        free(subscribers);
    }
    return true;
}

static void toggle(const void *arg)
{
    const struct subscription *who = arg;
    if (!set_subscribed(&kernel, *who, true))
        set_subscribed(&kernel, *who, false);
}

static void change(struct kernel *k, struct subscription who, bool on)
{
    if (set_subscribed(k, who, on))
        on_rollback(k, toggle, &who, sizeof who);
}

static void leave_groups(struct kernel *k, int reflector, int pid)
{
    const struct map *groups = &services_of(k)->groups[reflector];
    struct buffer joined = {0};
    for (size_t i = 0; i < groups->capacity; i++)
        if (groups->entries[i].value && map_get(groups->entries[i].value, (uint64_t)pid))
            buffer_append(&joined, &(int32_t){(int32_t)groups->entries[i].key}, sizeof(int32_t));
    for (size_t at = 0; at < joined.size; at += sizeof(int32_t))
        change(k, (struct subscription){pid, *(int32_t *)buffer_at(&joined, at)}, false);
    buffer_free(&joined);
}

/* A publication is followed by a serial number for every pid, so each copy has a key of its own. */
static void pass_on(struct kernel *k, int group, const void *payload, size_t size)
{
    const struct map *subscribers =
        map_get(&services_of(k)->groups[reflector_of(group)], (uint64_t)group);
    for (size_t i = 0; subscribers && i < subscribers->capacity; i++) {
        if (!subscribers->entries[i].value)
            continue;
        struct key key = k->now.key;
        key.serial += 1 + subscribers->entries[i].key;
        emit(k, address_of(k, (int)subscribers->entries[i].key), &key, MESSAGE, payload, size);
    }
}

void multicast_reflect(struct kernel *k, const struct payload *payload)
{
    struct request request;
    memcpy(&request, payload->bytes, sizeof request);
    if (request.verb == PUBLISH)
        pass_on(k, request.group, (const char *)payload->bytes + sizeof request,
                payload->size - sizeof request);
    else if (request.verb == LEAVE_ALL)
        leave_groups(k, request.group, k->now.sender);
    else
        change(k, (struct subscription){k->now.sender, request.group}, request.verb == SUBSCRIBE);
}

/* ---- The calls ---- */

static bool need_group(struct kernel *k, const char *call, int group)
{
    return group >= 0 || !misuse(k, "%s: the group, %d, is negative", call, group);
}

static int subscribe(struct kernel *k, const char *call, int group, enum verb verb)
{
    if (!can_send(k, call, k->now.key.ts, NULL, 0) || !need_group(k, call, group))
        return APSIS_ERR_MISUSE;
    services_of(k)->has_groups = true;
    if (k->phase == OUTSIDE) {
        set_subscribed(k, (struct subscription){k->now.pid, group}, verb == SUBSCRIBE);
        return APSIS_OK;
    }
    const struct key key = next_key(k, k->now.key.ts);
    const struct request request = {(int32_t)verb, group};
    if (k->observer)
        observe_send(k, group, key.ts, &request, sizeof request);
    emit(k, reflector_address(k->rank, reflector_of(group)), &key, MESSAGE, &request,
         sizeof request);
    return APSIS_OK;
}

int apsis_group_subscribe(int group)
{
    return subscribe(&kernel, __func__, group, SUBSCRIBE);
}

int apsis_group_unsubscribe(int group)
{
    return subscribe(&kernel, __func__, group, UNSUBSCRIBE);
}

/* The serial number is used up in any case, as `has_groups` depends on the mapping. */
void multicast_leave_all(struct kernel *k)
{
    const struct key key = k->phase == RUNNING ? next_key(k, k->now.key.ts) : KEY_MIN;
    for (int reflector = 0; services_of(k)->has_groups && reflector < REFLECTORS; reflector++) {
        if (k->phase == RUNNING)
            emit(k, reflector_address(k->rank, reflector), &key, MESSAGE,
                 &(struct request){LEAVE_ALL, reflector}, sizeof(struct request));
        else
            leave_groups(k, reflector, k->now.pid);
    }
}

apsis_event apsis_group_publish(int group, vtime ts, const void *buf, int count)
{
    struct kernel *k = &kernel;
    if (!can_send(k, __func__, ts, buf, count) || !need_group(k, __func__, group) ||
        !lookahead_allows(k, __func__, APSIS_ANY_PID, ts))
        return (apsis_event){0};
    if (k->now.lp->serial > UINT64_MAX / 4 * 3) {
        misuse(k, "apsis_group_publish: the LP has used up its serial numbers");
        return (apsis_event){0};
    }
    const struct key key = next_key(k, ts);
    k->now.lp->serial += (uint64_t)pid_count(k);
    if (k->observer)
        observe_send(k, group, ts, buf, (size_t)count);

    struct buffer *request = &services_of(k)->scratch;
    request->size = 0;
    buffer_append(request, &(struct request){PUBLISH, group}, sizeof(struct request));
    buffer_append(request, buf, (size_t)count);
    for (int rank = 0; rank < k->ranks; rank++)
        emit(k, reflector_address(rank, reflector_of(group)), &key, MESSAGE, request->data,
             request->size);
    apsis_event event = descriptor(&key, group);
    event.reserved = 1;
    return event;
}

int multicast_cancel(struct kernel *k, const struct key *target, int group)
{
    if (!need_group(k, "apsis_cancel", group) ||
        !lookahead_allows(k, "apsis_cancel", APSIS_ANY_PID, target->ts))
        return APSIS_ERR_MISUSE;
    for (int rank = 0; rank < k->ranks; rank++)
        retract(k, reflector_address(rank, reflector_of(group)), target);
    return APSIS_OK;
}

/* ---- Migration ---- */

static void list_subscriptions(struct kernel *k, struct buffer *list)
{
    for (int reflector = 0; reflector < REFLECTORS; reflector++) {
        const struct map *groups = &services_of(k)->groups[reflector];
        for (size_t i = 0; i < groups->capacity; i++) {
            const struct map *subscribers = groups->entries[i].value;
            for (size_t j = 0; subscribers && j < subscribers->capacity; j++) {
                const struct subscription one = {(int32_t)subscribers->entries[j].key,
                                                 (int32_t)groups->entries[i].key};
                if (subscribers->entries[j].value)
                    buffer_append(list, &one, sizeof one);
            }
        }
    }
}

void multicast_extract(struct kernel *k, struct buffer *subscriptions)
{
    list_subscriptions(k, subscriptions);
    const struct subscription *all = subscriptions->data;
    for (size_t i = 0; i < subscriptions->size / sizeof *all; i++)
        set_subscribed(k, all[i], false);
}

void multicast_restore(struct kernel *k, const struct subscription *subscription)
{
    services_of(k)->has_groups = true;
    set_subscribed(k, *subscription, true);
}

void multicast_free(struct kernel *k)
{
    struct buffer all = {0};
    multicast_extract(k, &all);
    buffer_free(&all);
    for (int reflector = 0; reflector < REFLECTORS; reflector++)
        map_free(&k->services->groups[reflector]);
}
