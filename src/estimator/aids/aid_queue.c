#include "estimator/aids/aid_queue.h"

#include <math.h>

void aid_queue_push(aid_queue *queue, const aid_sample *sample, double used_s) {
    const size_t place = queue->pushed++ % AID_QUEUE_CAPACITY;
    queue->samples[place] = *sample;
    queue->due_s[place] = fmax(sample->t_s, nextafter(used_s, INFINITY));
}

const aid_sample *aid_queue_next(const aid_queue *queue, double from_s, double to_s,
                                 size_t *cursor) {
    if (*cursor + AID_QUEUE_CAPACITY < queue->pushed) {
        *cursor = queue->pushed - AID_QUEUE_CAPACITY;
    }
    while (*cursor < queue->pushed) {
        const size_t place = (*cursor)++ % AID_QUEUE_CAPACITY;
        if (queue->due_s[place] > from_s && queue->due_s[place] <= to_s) {
            return &queue->samples[place];
        }
    }
    return NULL;
}
