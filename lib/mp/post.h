/* Letters of any size between processes, in order between each pair, on top of a layer's messages.
 * Small letters are bundled and large ones are cut up. A layer's error is fatal. */
#ifndef APSIS_MP_POST_H
#define APSIS_MP_POST_H

#include "apsis_mp.h"
#include "base/buffer.h"

#include <stdbool.h>

/* The topic of an urgent letter. Other topics are the caller's own, from 1 to 250. */
#define POST_URGENT 0
#define POST_MAX_URGENT 2048

struct letter {
    int source;
    int topic;
    const void *data; /* aligned to 8 bytes; valid until the next letter is taken */
    size_t size;
};

/* Zero, with the layer and its started `mp`, is ready for post_open. */
struct post {
    const apsis_mp_layer *layer;
    apsis_mp mp;
    struct post_peer *peers;
    int *unflushed;
    int unflushed_count;
    struct buffer long_letter;
    unsigned char *inbox; /* the message that is being read */
    size_t inbox_size;
    size_t inbox_read;
    int inbox_source;
    uint64_t messages_sent;
};

void post_open(struct post *post);
void post_close(struct post *post);

/* Sends `head` and `body` as one letter, at the latest at the next flush. */
void post_send(struct post *post, int dest, int topic, const void *head, size_t head_size,
               const void *body, size_t body_size);

/* The same for a letter of a few bytes, a multiple of 8, which the caller writes in place. */
void *post_compose(struct post *post, int dest, int topic, size_t size);

void post_flush(struct post *post);

/* Returns false when no letter is waiting. */
bool post_take(struct post *post, struct letter *letter);

/* For ending a run that has failed. They allocate nothing, work whatever state the rest is in, and
 * return false on an error. The letter overtakes those not flushed; taking one discards others. */
bool post_send_urgent(struct post *post, int dest, const void *data, size_t size);
bool post_take_urgent(struct post *post, struct letter *letter);

#endif
