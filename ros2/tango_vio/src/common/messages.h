/* Between the fields of ROS messages and the project's own types. */
#ifndef TANGO_ROS_COMMON_MESSAGES_H
#define TANGO_ROS_COMMON_MESSAGES_H

#include <geometry_msgs/msg/pose.h>
#include <geometry_msgs/msg/vector3.h>
#include <std_msgs/msg/header.h>
#include <string.h>

#include "formats/topics/matcher.h"
#include "math/rotation.h"

static inline double stamp_to_s(builtin_interfaces__msg__Time stamp) {
    return stamp.sec + 1e-9 * stamp.nanosec;
}

static inline builtin_interfaces__msg__Time stamp_from_s(double t_s) {
    const double whole_s = floor(t_s);
    return (builtin_interfaces__msg__Time){(int32_t)whole_s,
                                           (uint32_t)fmin(round((t_s - whole_s) * 1e9), 1e9 - 1)};
}

/* For a message that is published and never finalised. */
static inline rosidl_runtime_c__String borrowed_string(const char *text) {
    return (rosidl_runtime_c__String){(char *)text, strlen(text), strlen(text) + 1};
}

static inline std_msgs__msg__Header borrowed_header(double t_s, const char *frame_id) {
    return (std_msgs__msg__Header){stamp_from_s(t_s), borrowed_string(frame_id)};
}

static inline topic_header header_of(const std_msgs__msg__Header *header) {
    return (topic_header){stamp_to_s(header->stamp), header->frame_id.data};
}

static inline tango_vec3 vector_of(geometry_msgs__msg__Vector3 v) { return vec3(v.x, v.y, v.z); }

static inline geometry_msgs__msg__Vector3 vector_message(tango_vec3 v) {
    return (geometry_msgs__msg__Vector3){v.x, v.y, v.z};
}

static inline topic_odometry pose_of(const std_msgs__msg__Header *header,
                                     const geometry_msgs__msg__Pose *pose) {
    const geometry_msgs__msg__Point p = pose->position;
    const geometry_msgs__msg__Quaternion q = pose->orientation;
    return (topic_odometry){.header = header_of(header),
                            .child_frame_id = "",
                            .position_m = vec3(p.x, p.y, p.z),
                            .orientation = quat(q.x, q.y, q.z, q.w)};
}

static inline geometry_msgs__msg__Pose pose_message(tango_vec3 p_m, tango_quat q) {
    return (geometry_msgs__msg__Pose){{p_m.x, p_m.y, p_m.z}, {q.x, q.y, q.z, q.w}};
}

/* ROS orders a pose's covariance position first, and the estimator rotation first. This gives the
 * place in ROS's array of the estimator's element. */
static inline size_t pose_covariance_index(size_t row, size_t column) {
    return (row + 3) % 6 * 6 + (column + 3) % 6;
}

/* u' C v, for the 3 x 3 block of C that starts at `covariance` and has rows `stride` apart. */
static inline double covariance_between(const double *covariance, size_t stride, tango_vec3 u,
                                        tango_vec3 v) {
    const double *c = covariance;
    return u.x * vec3_dot(vec3(c[0], c[1], c[2]), v) +
           u.y * vec3_dot(vec3(c[stride], c[stride + 1], c[stride + 2]), v) +
           u.z * vec3_dot(vec3(c[2 * stride], c[2 * stride + 1], c[2 * stride + 2]), v);
}

/* The covariance of a vector after it has been turned by `q`. */
static inline void covariance_turn(const double *from, size_t from_stride, tango_quat q, double *to,
                                   size_t to_stride) {
    const tango_vec3 rows[] = {quat_unrotate(q, vec3(1, 0, 0)), quat_unrotate(q, vec3(0, 1, 0)),
                               quat_unrotate(q, vec3(0, 0, 1))};
    for (size_t i = 0; i < 9; i++) {
        to[i / 3 * to_stride + i % 3] =
            covariance_between(from, from_stride, rows[i / 3], rows[i % 3]);
    }
}

/* Roll, pitch and yaw as in URDF's `rpy`, but in degrees. */
static inline tango_quat quat_from_rpy_deg(tango_vec3 rpy_deg) {
    const tango_vec3 rad = vec3_scale(rpy_deg, PI / 180);
    return quat_mul(quat_from_yaw(rad.z),
                    quat_mul(quat_exp(vec3(0, rad.y, 0)), quat_exp(vec3(rad.x, 0, 0))));
}

#endif
