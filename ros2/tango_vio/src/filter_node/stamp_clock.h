/* The age of one input's messages, from stamps that need not be on the node's clock.
 *
 * A stamp's lag is how far it is behind the node's time on arrival. Within TOPICS_OTHER_CLOCK_S the
 * lag is the age, since a clock that is a little behind cannot be told from a queue that is always
 * full. Stamps in the future or further behind must be from another clock. Its offset is the least
 * lag seen, and lag beyond that is age, so a backlog never passes for fresh. */
#ifndef TANGO_ROS_FILTER_STAMP_CLOCK_H
#define TANGO_ROS_FILTER_STAMP_CLOCK_H

#include "onboard/clock_offset.h"

/* Starts as zeros. */
typedef struct {
    clock_offset least;
    double last_stamp_s;
    bool shared; /* a lag has been within TOPICS_OTHER_CLOCK_S */
} stamp_clock;

/* `ros_s` is the node's time. A time of zero is no time, and such a message has no age.
 * False for a lone stamp that is far from those before it. */
bool stamp_clock_observe(stamp_clock *c, double stamp_s, double ros_s);
double stamp_clock_age_s(const stamp_clock *c, double stamp_s, double ros_s);

/* What is taken off each lag: positive for a clock that is behind, and zero for the node's own. */
double stamp_clock_offset_s(const stamp_clock *c);

#endif
