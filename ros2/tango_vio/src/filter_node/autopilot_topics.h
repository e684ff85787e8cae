/* The subscriptions to the autopilot's mode and landed state, whose types belong to MAVROS or to
 * ArduPilot and are loaded at start. */
#ifndef TANGO_ROS_FILTER_AUTOPILOT_TOPICS_H
#define TANGO_ROS_FILTER_AUTOPILOT_TOPICS_H

#include "filter_node.h"

/* Fills specs[IN_MODE] and specs[IN_LANDED], if the configuration names an autopilot. Where that
 * was only guessed and its messages are not installed, it warns instead of failing. */
bool autopilot_topics_describe(filter_node *n, input_spec *specs, fault *f);

/* Call it before each step. Without the types, it looks whether anyone publishes the state. */
void autopilot_topics_update(filter_node *n);

#endif
