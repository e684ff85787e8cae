#include <geometry_msgs/msg/pose_stamped.h>
#include <geometry_msgs/msg/twist_stamped.h>
#include <nav_msgs/msg/odometry.h>
#include <rosgraph_msgs/msg/clock.h>
#include <sensor_msgs/msg/camera_info.h>
#include <sensor_msgs/msg/point_cloud.h>
#include <sensor_msgs/msg/point_cloud2.h>
#include <std_msgs/msg/bool.h>
#include <string.h>

#include "base/array.h"
#include "formats/text/lines.h"
#include "math/rotation.h"
#include "node.h"

/* Of each queue. It also bounds what is read between two looks at the clock. */
enum { QUEUE_DEPTH = 100 };

static topic_header header_of(const std_msgs__msg__Header *header) {
    return (topic_header){header->stamp.sec + 1e-9 * header->stamp.nanosec, header->frame_id.data};
}

static tango_vec3 vector_of(geometry_msgs__msg__Vector3 v) { return vec3(v.x, v.y, v.z); }

static topic_odometry pose_of(const std_msgs__msg__Header *header,
                              const geometry_msgs__msg__Pose *pose) {
    const geometry_msgs__msg__Quaternion q = pose->orientation;
    return (topic_odometry){.header = header_of(header),
                            .child_frame_id = "",
                            .position_m =
                                vec3(pose->position.x, pose->position.y, pose->position.z),
                            .orientation = quat(q.x, q.y, q.z, q.w)};
}

/* Each of these fails if it refuses the message. */

static bool on_clock(node *n, const rosgraph_msgs__msg__Clock *m, fault *f) {
    if (m->clock.sec < 0) {
        return FAIL(f, "the time is negative");
    }
    n->ros_time_ns = RCL_S_TO_NS((int64_t)m->clock.sec) + m->clock.nanosec;
    node_read_time(n);
    return true;
}

static bool on_engage(node *n, const std_msgs__msg__Bool *m, fault *f) {
    (void)f;
    relay_engage(&n->relay, m->data);
    return true;
}

static bool on_autopilot(node *n, const geometry_msgs__msg__PoseStamped *m, fault *f) {
    const topic_odometry pose = pose_of(&m->header, &m->pose);
    return relay_add_autopilot_pose(&n->relay, &pose) || FAIL(f, "the pose is not finite");
}

static bool on_odometry(node *n, const nav_msgs__msg__Odometry *m, fault *f) {
    (void)f;
    topic_odometry odometry = pose_of(&m->header, &m->pose.pose);
    odometry.child_frame_id = m->child_frame_id.data;
    odometry.linear_mps = vector_of(m->twist.twist.linear);
    matcher_add_odometry(n->relay.matcher, &odometry);
    return true;
}

static bool on_intrinsics(node *n, const sensor_msgs__msg__CameraInfo *m, fault *f) {
    topic_camera_info info = {.distortion_model = m->distortion_model.data};
    for (size_t i = 0; i < m->d.size && i < COUNT_OF(info.d); i++) {
        info.d[i] = m->d.data[i];
    }
    memcpy(info.k, m->k, sizeof info.k);
    return matcher_set_intrinsics(n->relay.matcher, &info, f);
}

static bool on_extrinsic(node *n, const nav_msgs__msg__Odometry *m, fault *f) {
    (void)f;
    const topic_odometry camera = pose_of(&m->header, &m->pose.pose);
    matcher_set_extrinsic(n->relay.matcher, &camera);
    return true;
}

static bool on_cloud(node *n, const sensor_msgs__msg__PointCloud2 *m, fault *f) {
    point_cloud cloud = {.height = m->height,
                         .width = m->width,
                         .point_step = m->point_step,
                         .row_step = m->row_step,
                         .big_endian = m->is_bigendian,
                         .data = m->data.data,
                         .size = m->data.size};
    for (size_t i = 0; i < m->fields.size; i++) {
        const sensor_msgs__msg__PointField *field = &m->fields.data[i];
        point_cloud_set_field(&cloud, field->name.data,
                              (cloud_field){field->offset, field->datatype});
    }
    const topic_header header = header_of(&m->header);
    return matcher_check_frame(n->relay.matcher, &header, f) &&
           matcher_add_cloud(n->relay.matcher, header.t_s, &cloud, f);
}

static bool on_tracks(node *n, const sensor_msgs__msg__PointCloud *m, fault *f) {
    const topic_header header = header_of(&m->header);
    if (!matcher_check_frame(n->relay.matcher, &header, f) ||
        !matcher_begin_tracks(n->relay.matcher, header.t_s, m->points.size, f)) {
        return false;
    }
    for (size_t i = 0; i < m->points.size; i++) {
        const geometry_msgs__msg__Point32 p = m->points.data[i];
        const sensor_msgs__msg__ChannelFloat32 *channel =
            m->channels.size == m->points.size ? &m->channels.data[i] : NULL;
        const bool measured =
            channel && channel->name.size == 0 && channel->values.size == TRACK_VALUES;
        matcher_add_track(n->relay.matcher, vec3(p.x, p.y, p.z),
                          measured ? channel->values.data : NULL);
    }
    return true;
}

static bool on_nominal(node *n, const geometry_msgs__msg__TwistStamped *m, fault *f) {
    return relay_add_nominal(&n->relay, header_of(&m->header), vector_of(m->twist.linear),
                             m->twist.angular.z, f);
}

#define EACH_INPUT(X)                                                                              \
    X(IN_CLOCK, rosgraph_msgs, Clock, on_clock)                                                    \
    X(IN_ENGAGE, std_msgs, Bool, on_engage)                                                        \
    X(IN_AUTOPILOT, geometry_msgs, PoseStamped, on_autopilot)                                      \
    X(IN_ODOMETRY, nav_msgs, Odometry, on_odometry)                                                \
    X(IN_INTRINSICS, sensor_msgs, CameraInfo, on_intrinsics)                                       \
    X(IN_EXTRINSIC, nav_msgs, Odometry, on_extrinsic)                                              \
    X(IN_CLOUD, sensor_msgs, PointCloud2, on_cloud)                                                \
    X(IN_TRACKS, sensor_msgs, PointCloud, on_tracks)                                               \
    X(IN_NOMINAL, geometry_msgs, TwistStamped, on_nominal)

/* Takes one message, if there is one. */
#define DEFINE_TAKE(id, package, Type, handle)                                                     \
    static read_status take_##id(node *n, fault *f) {                                              \
        package##__msg__##Type message;                                                            \
        if (!package##__msg__##Type##__init(&message)) {                                           \
            return READ_END;                                                                       \
        }                                                                                          \
        const rcl_ret_t code = rcl_take(&n->inputs[id], &message, NULL, NULL);                     \
        read_status status = READ_END;                                                             \
        if (code != RCL_RET_SUBSCRIPTION_TAKE_FAILED) {                                            \
            const bool ok = node_check(code, "taking it", f) && handle(n, &message, f);            \
            status = ok ? READ_OK : READ_FAILED;                                                   \
        }                                                                                          \
        package##__msg__##Type##__fini(&message);                                                  \
        return status;                                                                             \
    }
EACH_INPUT(DEFINE_TAKE)

void inputs_take(node *n, input_id id) {
#define TAKE(id, package, Type, handle) [id] = take_##id,
    static read_status (*const take[INPUTS])(node *, fault *) = {EACH_INPUT(TAKE)};
    read_status status = n->inputs[id].impl ? READ_OK : READ_END;
    for (int i = 0; i < QUEUE_DEPTH && status != READ_END; i++) {
        fault f;
        status = take[id](n, &f);
        if (status == READ_FAILED) {
            diagnostics_note_refusal(n, id, &f);
        }
        relay_take_frames(&n->relay);
    }
}

bool inputs_open(node *n, fault *f) {
#define TYPE(id, package, Type, handle) [id] = ROSIDL_GET_MSG_TYPE_SUPPORT(package, msg, Type),
    const rosidl_message_type_support_t *const types[INPUTS] = {EACH_INPUT(TYPE)};
    const node_config *c = &n->relay.config;
    const bool tracks = c->landmarks_type == LANDMARKS_TRACKS;
    const char *const topics[INPUTS] = {
        [IN_CLOCK] = c->use_sim_time ? "/clock" : NULL,
        [IN_ENGAGE] = "~/engage",
        [IN_AUTOPILOT] = c->autopilot_pose_topic.text[0] ? c->autopilot_pose_topic.text : NULL,
        [IN_ODOMETRY] = c->odometry_topic.text,
        [IN_INTRINSICS] = tracks ? c->intrinsics_topic.text : NULL,
        [IN_EXTRINSIC] = tracks ? c->extrinsic_topic.text : NULL,
        [IN_CLOUD] = tracks ? NULL : c->landmarks_topic.text,
        [IN_TRACKS] = tracks ? c->landmarks_topic.text : NULL,
        [IN_NOMINAL] = c->mission.text[0] ? NULL : c->nominal_topic.text};
    for (size_t i = 0; i < INPUTS; i++) {
        /* A best-effort reader matches writers of either kind. A switch must not be missed. */
        rcl_subscription_options_t options = rcl_subscription_get_default_options();
        options.qos = i == IN_ENGAGE ? rmw_qos_profile_default : rmw_qos_profile_sensor_data;
        options.qos.depth = QUEUE_DEPTH;
        if (topics[i] && !node_check(rcl_subscription_init(&n->inputs[i], &n->handle, types[i],
                                                           topics[i], &options),
                                     "subscribing", f)) {
            return FAIL(f, "topic '%s': %s", topics[i], f->text);
        }
    }
    return true;
}
