/* ROS bags: a file of ROS 1, MCAP or sqlite3, or a folder of them such as `ros2 bag record` makes.
 * Bags are streamed, so memory follows the largest chunk; docs/formats.md states the limits. */
#ifndef TANGO_FORMATS_BAGS_BAG_H
#define TANGO_FORMATS_BAGS_BAG_H

#include "formats/frame_source.h"

/* Whether a file or folder is a bag. It does not read from pipes. */
bool bag_recognise(const char *path);

typedef struct {
    const char *name; /* null: the one that fits */
    const char *flag; /* that names it, for the message when several fit */
} bag_topic;

/* The poses of one topic, in order of their stamps. On /tf, "/tf:PARENT.CHILD" names the frames. */
typedef struct bag_poses bag_poses;

bag_poses *bag_poses_open(const char *path, bag_topic topic, fault *f); /* null on failure */
bool bag_poses_have_attitude(const bag_poses *b);
read_status bag_poses_next(bag_poses *b, tango_pose *pose, fault *f);
void bag_poses_close(bag_poses *b); /* warns of what was skipped; takes null */

typedef struct {
    bag_topic odometry, landmarks;
    bag_topic nominal; /* optional in the bag */
} bag_topics;

/* Estimator frames, matched as the ROS 2 node matches them, with up to TANGO_MAX_FEATURES features.
 * A bag that gives no frame at all fails at its end, and says why. */
bool bag_open_frames(const char *path, const bag_topics *topics, frame_source *source, fault *f);

#endif
