/* ROS 2 bags: an MCAP file, or the folder that `ros2 bag record` makes. Bags are streamed, so
 * memory follows the largest chunk; docs/ros2.md states the limits. */
#ifndef TANGO_FORMATS_BAGS_BAG_H
#define TANGO_FORMATS_BAGS_BAG_H

#include "formats/frame_source.h"
#include "formats/trajectory.h"

/* Whether a file or folder is a ROS bag of any kind. The readers below say how to convert the
 * kinds that they do not take. It does not read from pipes. */
bool bag_recognise(const char *path);

typedef struct {
    const char *name; /* null: the one that fits */
    const char *flag; /* that names it, for the message when several fit */
} bag_topic;

/* A topic of Odometry, PoseStamped or PoseWithCovarianceStamped. Otherwise as trajectory_read. */
bool bag_read_trajectory(const char *path, bag_topic topic, trajectory *out, fault *f);

typedef struct {
    bag_topic odometry, landmarks;
    bag_topic nominal; /* optional in the bag */
} bag_topics;

/* Estimator frames, matched as the ROS 2 node matches them, with up to TANGO_MAX_FEATURES features.
 * A bag that gives no frame at all fails at its end, and says why. */
bool bag_open_frames(const char *path, const bag_topics *topics, frame_source *source, fault *f);

#endif
