/* Parameters from the command line and from the files that it names. */
#ifndef TANGO_ROS_COMMON_OVERRIDES_H
#define TANGO_ROS_COMMON_OVERRIDES_H

#include "common/node.h"
#include "common/parameters.h"

bool overrides_apply(const ros_node *n, parameter_set *set, int argc, const char *const *argv,
                     fault *f);

#endif
