/* The two clocks of the filter node. */
#ifndef TANGO_ROS_FILTER_NODE_TIME_H
#define TANGO_ROS_FILTER_NODE_TIME_H

typedef struct {
    double now_s; /* monotonic, so that setting the system's clock stops nothing; or simulated */
    double ros_s; /* what stamps are compared with */
} node_time;

#endif
