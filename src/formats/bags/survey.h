/* Which topics a bag holds, and which of them to read. */
#ifndef TANGO_FORMATS_BAGS_SURVEY_H
#define TANGO_FORMATS_BAGS_SURVEY_H

#include "formats/bags/bag.h"
#include "formats/bags/ros_message.h"

enum { SURVEY_MAX_TOPICS = 256 }; /* of the types that are read; others do not count */

typedef struct {
    short_name name;
    message_type type;
} survey_topic;

/* Only topics that have messages. */
typedef struct {
    const char *path;
    survey_topic topics[SURVEY_MAX_TOPICS];
    size_t count;
} survey;

/* Warns of files that were cut off. `path` is borrowed. */
bool survey_read(const char *path, survey *out, fault *f);

/* Null if there is none. A leading slash does not count. */
const survey_topic *survey_find(const survey *s, const char *name, unsigned types);

/* The topic of one of `types` that the user named. Else the only one that ends in the first of the
 * `usual` names that any does, else the only one at all. `usual` ends with null. Null on failure,
 * with a fault that lists the choices. */
const survey_topic *survey_choose(const survey *s, bag_topic wanted, unsigned types,
                                  const char *const *usual, const char *what, fault *f);

/* Whether a topic of these types ends in `leaf`. A null leaf fits any. */
bool survey_has(const survey *s, unsigned types, const char *leaf);

/* The topic `leaf` in the namespace of another, or null. */
const survey_topic *survey_beside(const survey *s, const survey_topic *topic, const char *leaf,
                                  unsigned types);

#endif
