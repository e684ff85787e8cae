/* The estimator node's subscriptions. */
#ifndef TANGO_ROS_ESTIMATOR_INPUTS_H
#define TANGO_ROS_ESTIMATOR_INPUTS_H

#include "estimator_node.h"

bool inputs_open(estimator_node *n, fault *f);

#endif
