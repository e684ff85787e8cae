/* What the estimator node publishes, in the layout of OpenVINS's node. */
#ifndef TANGO_ROS_ESTIMATOR_OUTPUTS_H
#define TANGO_ROS_ESTIMATOR_OUTPUTS_H

#include "estimator_node.h"

bool outputs_open(estimator_node *n, fault *f);

/* The scheduler's state, which is at this sample. */
void outputs_publish_odometry(const estimator_node *n, const imu_sample *sample);

/* Of the pipeline's last run: the pose, for a keyframe the landmarks, and last the health. */
void outputs_publish_frame(const estimator_node *n, const estimator_output *out);

/* "healthy", "degraded", "lost" or, with no estimate, "starting". */
status_summary outputs_health(const live_perception *s);

#endif
