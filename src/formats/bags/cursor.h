/* A place in a bag that stops at the messages of chosen topics. */
#ifndef TANGO_FORMATS_BAGS_CURSOR_H
#define TANGO_FORMATS_BAGS_CURSOR_H

#include "formats/bags/storage.h"
#include "formats/bags/survey.h"

enum { CURSOR_MAX_TOPICS = 3 };

/* Start from {0} and set `topics`, of which any may be null. */
typedef struct {
    storage *bag;
    const survey_topic *topics[CURSOR_MAX_TOPICS];
    const survey_topic *topic; /* of `message`; null at the end */
    bag_message message;
    ros_payload payload; /* of `message` */
} cursor;

bool cursor_open(cursor *c, const survey *s, fault *f);
bool cursor_open_at_first(cursor *c, const survey *s, fault *f); /* close it either way */
void cursor_close(cursor *c); /* also one that was never opened */

bool cursor_advance(cursor *c, fault *f);
read_status cursor_next(cursor *c, fault *f); /* the same, for readers */

/* Says which message a fault is about, and returns false. */
bool cursor_fail(const cursor *c, fault *f);

#endif
