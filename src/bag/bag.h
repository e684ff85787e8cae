/* ROS 2 bags: an MCAP file, or the folder that `ros2 bag record` makes. Bags are streamed, so
 * memory follows the largest chunk; docs/ros2.md states the limits. */
#ifndef TANGO_BAG_BAG_H
#define TANGO_BAG_BAG_H

#include "io/trajectory.h"
#include "tango/control.h"

/* Whether a file or folder is a ROS bag of any kind. The readers below say how to convert the
 * kinds that they do not take. It does not read from pipes. */
bool bag_recognise(const char *path);

typedef struct {
    const char *name; /* null: the one that fits */
    const char *flag; /* that names it, for the message when several fit */
} bag_topic;

/* A topic of Odometry, PoseStamped or PoseWithCovarianceStamped. Otherwise as trajectory_read. */
bool bag_read_trajectory(const char *path, bag_topic topic, trajectory *out, fault *f);

/* Estimator frames, matched as the ROS 2 node matches them. */
typedef struct bag_frames bag_frames;

/* Null on failure. */
bag_frames *bag_frames_open(const char *path, bag_topic odometry, bag_topic landmarks, fault *f);

/* The frame lasts until the next call, and has up to TANGO_MAX_FEATURES features, each with a
 * position. Times increase and poses are finite, but a pose may lack a velocity. A bag that gives
 * no frame at all fails, and says why. */
read_status bag_frames_next(bag_frames *frames, tango_frame *frame, fault *f);

/* Warns of the messages that were dropped, by cause. Takes null. */
void bag_frames_close(bag_frames *frames);

#endif
