/* The frame stream, read and parsed by a thread of its own, so that neither a silent estimator nor
 * a long line delays a command. When its few slots are full it stops reading; nothing is lost. */
#ifndef TANGO_FLIGHT_LOOP_FRAME_FEED_H
#define TANGO_FLIGHT_LOOP_FRAME_FEED_H

#include "formats/frame_stream.h"
#include "formats/text/lines.h"

typedef struct {
    read_status status; /* READ_END is the last item */
    fault why;          /* of READ_FAILED, with the line's number */
    stream_line line;
    double arrived_s; /* clock_monotonic_s() */
    tango_feature features[FRAME_STREAM_MAX_FEATURES];
} feed_item;

typedef struct frame_feed frame_feed;

/* Null with the fault set. */
frame_feed *frame_feed_start(int descriptor, const char *name, fault *f);
void frame_feed_stop(frame_feed *feed); /* takes null */

/* Readable while an item is waiting. */
int frame_feed_descriptor(const frame_feed *feed);

/* The oldest item, which lasts until the next call; null if there is none. Never waits. */
const feed_item *frame_feed_take(frame_feed *feed);

#endif
