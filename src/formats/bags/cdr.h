/* The ROS 2 messages that TANGO-VIO reads, from their serialised form (CDR, either byte order).
 * What is decoded borrows from the bytes, and from the cdr_names beside it. */
#ifndef TANGO_FORMATS_BAGS_CDR_H
#define TANGO_FORMATS_BAGS_CDR_H

#include "formats/bags/bytes.h"
#include "formats/topics/matcher.h"

typedef enum {
    TYPE_OTHER = 0,
    TYPE_ODOMETRY = 1,
    TYPE_POSE = 2, /* PoseStamped and PoseWithCovarianceStamped, which start alike */
    TYPE_CLOUD = 4,
    TYPE_TRACKS = 8, /* sensor_msgs/PointCloud */
    TYPE_CAMERA_INFO = 16,
    TYPE_TWIST = 32 /* TwistStamped */
} message_type;

message_type message_type_of(const char *name);

typedef struct {
    bag_name frame_id, other;
} cdr_names;

/* TYPE_ODOMETRY, or TYPE_POSE, which has no child frame or velocity. */
bool cdr_odometry(bytes data, message_type type, cdr_names *names, topic_odometry *out, fault *f);

bool cdr_twist(bytes data, cdr_names *names, topic_header *header, tango_vec3 *linear_mps,
               fault *f);

bool cdr_camera_info(bytes data, cdr_names *names, topic_camera_info *out, fault *f);

/* Adds a TYPE_CLOUD or TYPE_TRACKS message to the matcher. */
bool cdr_landmarks(bytes data, message_type type, cdr_names *names, topic_header *header,
                   matcher *m, fault *f);

#endif
