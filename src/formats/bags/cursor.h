/* A place in a bag that stops at the messages of chosen topics. */
#ifndef TANGO_FORMATS_BAGS_CURSOR_H
#define TANGO_FORMATS_BAGS_CURSOR_H

#include "formats/bags/storage.h"
#include "formats/bags/survey.h"

enum { CURSOR_MAX_TOPICS = 3 };

/* Set `bag` and `topics`, of which any may be null. */
typedef struct {
    storage *bag;
    const survey_topic *topics[CURSOR_MAX_TOPICS];
    const survey_topic *topic; /* of `message`; null at the end */
    mcap_message message;      /* unpacked */
} cursor;

bool cursor_advance(cursor *c, fault *f);

/* Says which message a fault is about, and returns false. */
bool cursor_fail(const cursor *c, fault *f);

#endif
