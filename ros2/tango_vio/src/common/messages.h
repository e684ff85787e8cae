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

/* Roll, pitch and yaw as in URDF's `rpy`, but in degrees. */
static inline tango_quat quat_from_rpy_deg(tango_vec3 rpy_deg) {
    const tango_vec3 rad = vec3_scale(rpy_deg, PI / 180);
    return quat_mul(quat_from_yaw(rad.z),
                    quat_mul(quat_exp(vec3(0, rad.y, 0)), quat_exp(vec3(rad.x, 0, 0))));
}

#endif
