/* What the filter node publishes at each step. */
#ifndef TANGO_ROS_FILTER_OUTPUTS_H
#define TANGO_ROS_FILTER_OUTPUTS_H

#include "filter_node.h"

bool outputs_open(filter_node *n, fault *f);
void outputs_publish_step(const filter_node *n);

#endif
