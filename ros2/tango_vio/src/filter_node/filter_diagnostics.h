/* The filter node's line on /diagnostics and in the log. */
#ifndef TANGO_ROS_FILTER_DIAGNOSTICS_H
#define TANGO_ROS_FILTER_DIAGNOSTICS_H

#include "filter_node.h"

/* Publishes once a second, and at a change. */
void diagnostics_update(filter_node *n);

#endif
