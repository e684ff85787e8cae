/* The filter node's subscriptions. */
#ifndef TANGO_ROS_FILTER_INPUTS_H
#define TANGO_ROS_FILTER_INPUTS_H

#include "filter_node.h"

bool inputs_open(filter_node *n, fault *f);

#endif
