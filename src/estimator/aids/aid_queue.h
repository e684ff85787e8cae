/* The aids' latest samples. They stay after they are used, so that a rerun can use them again. */
#ifndef TANGO_ESTIMATOR_AIDS_AID_QUEUE_H
#define TANGO_ESTIMATOR_AIDS_AID_QUEUE_H

#include "base/aid_sample.h"

/* The 6 s that a rerun can span, at 250 samples a second. */
enum { AID_QUEUE_CAPACITY = 1536 };

/* Start from {0}. */
typedef struct {
    aid_sample samples[AID_QUEUE_CAPACITY]; /* a ring, in the order in which they came */
    double due_s[AID_QUEUE_CAPACITY];       /* each is used with the first frame from then on */
    size_t pushed;
} aid_queue;

/* A sample from before `used_s`, the time that the filter has reached, is due just after it. A full
 * queue drops its oldest sample. */
void aid_queue_push(aid_queue *queue, const aid_sample *sample, double used_s);

/* The next sample that is due after from_s and by to_s, or null. Begin with `cursor` at 0. */
const aid_sample *aid_queue_next(const aid_queue *queue, double from_s, double to_s,
                                 size_t *cursor);

#endif
