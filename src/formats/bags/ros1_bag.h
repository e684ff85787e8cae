/* A ROS 1 bag, in the order that it was written. It needs no index, so a recording that was cut off
 * is read too. The format is specified at https://wiki.ros.org/Bags/Format/2.0. */
#ifndef TANGO_FORMATS_BAGS_ROS1_BAG_H
#define TANGO_FORMATS_BAGS_ROS1_BAG_H

#include "formats/bags/bag_file.h"

#define ROS1_MAGIC "#ROSBAG V"

/* Null on failure. Call binary_close on `input` either way. */
bag_file *ros1_open(binary_input *input, fault *f);

#endif
