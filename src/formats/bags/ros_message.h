/* The ROS messages that TANGO-VIO reads, from their serialised form: ROS 1's, or CDR in either byte
 * order. What is decoded borrows from the payload, and from the message_names beside it. */
#ifndef TANGO_FORMATS_BAGS_ROS_MESSAGE_H
#define TANGO_FORMATS_BAGS_ROS_MESSAGE_H

#include "base/aid_sample.h"
#include "base/imu.h"
#include "formats/cameras/camera_info.h"
#include "formats/files/bytes.h"
#include "formats/image_file.h"
#include "formats/topics/matcher.h"

typedef enum {
    TYPE_OTHER = 0,
    TYPE_ODOMETRY = 1 << 0,
    TYPE_POSE = 1 << 1, /* PoseStamped and PoseWithCovarianceStamped, which start alike */
    TYPE_TRANSFORM = 1 << 2,
    TYPE_TF = 1 << 3, /* a list of transforms */
    TYPE_POINT = 1 << 4,
    TYPE_CLOUD = 1 << 5,
    TYPE_TRACKS = 1 << 6, /* sensor_msgs/PointCloud */
    TYPE_CAMERA_INFO = 1 << 7,
    TYPE_TWIST = 1 << 8,
    TYPE_IMU = 1 << 9,
    TYPE_IMAGE = 1 << 10,
    TYPE_COMPRESSED_IMAGE = 1 << 11,
    TYPE_PRESSURE = 1 << 12,
    TYPE_RANGE = 1 << 13,
    TYPE_GPS = 1 << 14,
    TYPE_TWIST_WITH_COVARIANCE = 1 << 15
} message_type;

message_type message_type_of(const char *name);

typedef struct {
    byte_span data;
    message_type type;
    bool is_ros1;
} ros_payload;

typedef struct {
    short_name frame_id, other;
} message_names;

/* Of any message but TYPE_TF. */
bool decode_frame_id(ros_payload in, message_names *names, fault *f);

/* Odometry, a pose, a transform or a point. What the type lacks is empty, zero or the identity. */
bool decode_odometry(ros_payload in, message_names *names, topic_odometry *out, fault *f);

/* The same for those types and for TYPE_TF: the count first, and then each in turn. */
bool decode_pose_count(ros_payload *in, uint32_t *count, fault *f);
bool decode_next_pose(ros_payload *in, message_names *names, topic_odometry *out, fault *f);

bool decode_twist(ros_payload in, message_names *names, topic_header *header,
                  tango_vec3 *linear_mps, fault *f);

/* A message that marks a sensor as absent has zeros for it, and names it in `*lacking`. */
bool decode_imu(ros_payload in, message_names *names, imu_sample *out, const char **lacking,
                fault *f);

/* TYPE_PRESSURE, TYPE_RANGE or TYPE_GPS. A fix has no velocity. */
bool decode_aid(ros_payload in, aid_sample *out, bool *has_reading, fault *f);

/* A compressed image has only `data` and `size`, and a null encoding. */
bool decode_image(ros_payload in, message_names *names, topic_header *header, raw_image *out,
                  fault *f);

bool decode_camera_info(ros_payload in, message_names *names, camera_info *out, fault *f);

/* Adds a TYPE_CLOUD or TYPE_TRACKS message to the matcher. */
bool decode_landmarks(ros_payload in, message_names *names, topic_header *header, matcher *m,
                      fault *f);

#endif
