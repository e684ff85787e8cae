#include "filter_inputs.h"

#include <geometry_msgs/msg/pose_stamped.h>
#include <geometry_msgs/msg/pose_with_covariance_stamped.h>
#include <geometry_msgs/msg/twist_stamped.h>
#include <nav_msgs/msg/odometry.h>
#include <sensor_msgs/msg/camera_info.h>
#include <sensor_msgs/msg/image.h>
#include <sensor_msgs/msg/point_cloud.h>
#include <sensor_msgs/msg/point_cloud2.h>
#include <std_msgs/msg/bool.h>
#include <std_msgs/msg/float64_multi_array.h>
#include <stdlib.h>

#include "autopilot_topics.h"
#include "base/array.h"
#include "common/messages.h"

enum { CAMERA_DEPTH = 2 };

/* Each handler fails if it refuses the message. */

static bool on_engage(filter_node *n, const std_msgs__msg__Bool *m, fault *f) {
    (void)f;
    commander_engage(&n->commander, m->data);
    return true;
}
INPUT_READER(on_engage, std_msgs, Bool)

static bool on_autopilot(filter_node *n, const geometry_msgs__msg__PoseStamped *m, fault *f) {
    const topic_odometry pose = pose_of(&m->header, &m->pose);
    return commander_add_autopilot_pose(&n->commander, &pose) || FAIL(f, "the pose is not finite");
}
INPUT_READER(on_autopilot, geometry_msgs, PoseStamped)

static const char *value_of(const diagnostic_msgs__msg__DiagnosticStatus *status, const char *key) {
    for (size_t i = 0; i < status->values.size; i++) {
        if (strcmp(status->values.data[i].key.data, key) == 0) {
            return status->values.data[i].value.data;
        }
    }
    return "";
}

static bool on_health(filter_node *n, const diagnostic_msgs__msg__DiagnosticArray *m, fault *f) {
    if (m->status.size != 1) {
        return FAIL(f, "expected one status");
    }
    const diagnostic_msgs__msg__DiagnosticStatus *status = m->status.data;
    const uint32_t resets = (uint32_t)strtoul(value_of(status, "resets"), NULL, 10);
    n->commander.estimate.needs_no_parallax =
        strcmp(value_of(status, "needs_no_parallax"), "true") == 0;
    const estimate_health health = status->level == LEVEL_OK      ? HEALTH_GOOD
                                   : status->level == LEVEL_ERROR ? HEALTH_LOST
                                                                  : HEALTH_DEGRADED;
    estimate_feed_set_health(&n->commander.estimate, health, resets);
    return true;
}
INPUT_READER(on_health, diagnostic_msgs, DiagnosticArray)

static bool is_covariance(const double matrix[36]) {
    for (size_t i = 0; i < 36; i++) {
        if (!isfinite(matrix[i]) || (i % 7 == 0 && matrix[i] < 0)) {
            return false;
        }
    }
    return true;
}

/* Zero for a part that the estimator marks as unknown. */
static estimate_covariance covariance_of(const nav_msgs__msg__Odometry *m,
                                         tango_quat q_world_child) {
    estimate_covariance c = {0};
    if (is_covariance(m->pose.covariance)) {
        for (size_t i = 0; i < COUNT_OF(m->pose.covariance); i++) {
            c.pose[i / 6][i % 6] = m->pose.covariance[pose_covariance_index(i / 6, i % 6)];
        }
    }
    if (is_covariance(m->twist.covariance) && quat_is_usable(q_world_child)) {
        covariance_turn(m->twist.covariance, 6, quat_unit(q_world_child), (double *)c.velocity, 3);
    }
    return c;
}

static bool on_odometry(filter_node *n, const nav_msgs__msg__Odometry *m, fault *f) {
    (void)f;
    topic_odometry odometry = pose_of(&m->header, &m->pose.pose);
    odometry.child_frame_id = m->child_frame_id.data;
    odometry.linear_mps = vector_of(m->twist.twist.linear);
    commander *c = &n->commander;
    c->estimate.covariance = covariance_of(m, odometry.orientation);
    estimate_feed_add_odometry(&c->estimate, &odometry, c->time, c->config.filter.max_age_s);
    return true;
}
INPUT_READER(on_odometry, nav_msgs, Odometry)

static bool on_image_pose(filter_node *n, const geometry_msgs__msg__PoseWithCovarianceStamped *m,
                          fault *f) {
    matcher *frames = n->commander.estimate.matcher;
    const topic_odometry pose = pose_of(&m->header, &m->pose.pose);
    if (!matcher_check_frame(frames, &pose.header, f)) {
        return FAIL(f, "its frame, '%s', is not the odometry's", pose.header.frame_id);
    }
    matcher_add_image_pose(frames, &pose, n->ros.inputs[IN_IMAGE_POSE].sent_s);
    return true;
}
INPUT_READER(on_image_pose, geometry_msgs, PoseWithCovarianceStamped)

static bool on_intrinsics(filter_node *n, const sensor_msgs__msg__CameraInfo *m, fault *f) {
    topic_camera_info info = {.distortion_model = m->distortion_model.data};
    for (size_t i = 0; i < m->d.size && i < COUNT_OF(info.d); i++) {
        info.d[i] = m->d.data[i];
    }
    memcpy(info.k, m->k, sizeof info.k);
    return matcher_set_intrinsics(n->commander.estimate.matcher, &info, f);
}
INPUT_READER(on_intrinsics, sensor_msgs, CameraInfo)

static bool on_extrinsic(filter_node *n, const nav_msgs__msg__Odometry *m, fault *f) {
    (void)f;
    const topic_odometry camera = pose_of(&m->header, &m->pose.pose);
    matcher_set_extrinsic(n->commander.estimate.matcher, &camera);
    return true;
}
INPUT_READER(on_extrinsic, nav_msgs, Odometry)

/* The cloud's image pose may have come since that input was last read. */
static bool begin_cloud(filter_node *n, int input, const topic_header *header, fault *f) {
    input_drain(&n->ros.inputs[IN_IMAGE_POSE], n);
    matcher_set_cloud_sent(n->commander.estimate.matcher, n->ros.inputs[input].sent_s);
    return matcher_check_frame(n->commander.estimate.matcher, header, f);
}

static void end_cloud(commander *c) {
    estimate_feed_take_frames(&c->estimate, c->time, c->config.filter.max_age_s);
}

static bool on_cloud(filter_node *n, const sensor_msgs__msg__PointCloud2 *m, fault *f) {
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
    if (!begin_cloud(n, IN_CLOUD, &header, f) ||
        !matcher_add_cloud(n->commander.estimate.matcher, header.t_s, &cloud, f)) {
        return false;
    }
    end_cloud(&n->commander);
    return true;
}
INPUT_READER(on_cloud, sensor_msgs, PointCloud2)

static bool on_tracks(filter_node *n, const sensor_msgs__msg__PointCloud *m, fault *f) {
    const topic_header header = header_of(&m->header);
    if (!begin_cloud(n, IN_TRACKS, &header, f) ||
        !matcher_begin_tracks(n->commander.estimate.matcher, header.t_s, m->points.size, f)) {
        return false;
    }
    for (size_t i = 0; i < m->points.size; i++) {
        const geometry_msgs__msg__Point32 p = m->points.data[i];
        const sensor_msgs__msg__ChannelFloat32 *channel =
            m->channels.size == m->points.size ? &m->channels.data[i] : NULL;
        const bool measured =
            channel && channel->name.size == 0 && channel->values.size == TRACK_VALUES;
        matcher_add_track(n->commander.estimate.matcher, vec3(p.x, p.y, p.z),
                          measured ? channel->values.data : NULL);
    }
    end_cloud(&n->commander);
    return true;
}
INPUT_READER(on_tracks, sensor_msgs, PointCloud)

static bool on_nominal(filter_node *n, const geometry_msgs__msg__TwistStamped *m, fault *f) {
    return commander_add_nominal(&n->commander, header_of(&m->header), vector_of(m->twist.linear),
                                 m->twist.angular.z, f);
}
INPUT_READER(on_nominal, geometry_msgs, TwistStamped)

static bool on_constraints(filter_node *n, const std_msgs__msg__Float64MultiArray *m, fault *f) {
    return commander_add_constraints(&n->commander, m->data.data, m->data.size, f);
}
INPUT_READER(on_constraints, std_msgs, Float64MultiArray)

static bool on_camera(filter_node *n, const sensor_msgs__msg__Image *m, fault *f) {
    (void)f;
    if (camera_relay_admit(&n->relay, stamp_to_s(m->header.stamp), n->last.pace_s)) {
        output_publish(&n->ros.outputs[OUT_CAMERA], m);
    }
    return true;
}
INPUT_READER(on_camera, sensor_msgs, Image)

bool inputs_open(filter_node *n, fault *f) {
    const filter_config *c = &n->commander.config;
    const bool tracks = c->landmarks_type == LANDMARKS_TRACKS;
    const char *const landmarks = c->landmarks_topic.text;
    input_spec specs[INPUTS] = {
        [IN_ENGAGE] = {INPUT("~/engage", on_engage, std_msgs, Bool), .reliable = true,
                       .optional = true},
        [IN_AUTOPILOT_POSE] = {INPUT(c->autopilot_pose_topic.text, on_autopilot, geometry_msgs,
                                     PoseStamped)},
        [IN_HEALTH] = {INPUT(c->health_topic.text, on_health, diagnostic_msgs, DiagnosticArray),
                       .optional = true},
        [IN_ODOMETRY] = {INPUT(c->odometry_topic.text, on_odometry, nav_msgs, Odometry)},
        [IN_IMAGE_POSE] = {INPUT(c->image_pose_topic.text, on_image_pose, geometry_msgs,
                                 PoseWithCovarianceStamped),
                           .optional = true},
        [IN_INTRINSICS] = {INPUT(tracks ? c->intrinsics_topic.text : NULL, on_intrinsics,
                                 sensor_msgs, CameraInfo)},
        [IN_EXTRINSIC] = {INPUT(tracks ? c->extrinsic_topic.text : NULL, on_extrinsic, nav_msgs,
                                Odometry)},
        [IN_CLOUD] = {INPUT(tracks ? NULL : landmarks, on_cloud, sensor_msgs, PointCloud2)},
        [IN_TRACKS] = {INPUT(tracks ? landmarks : NULL, on_tracks, sensor_msgs, PointCloud)},
        [IN_CONSTRAINTS] = {INPUT(c->constraints_topic.text, on_constraints, std_msgs,
                                  Float64MultiArray),
                            .optional = true},
        [IN_NOMINAL] = {INPUT(c->mission.text[0] ? NULL : c->nominal_topic.text, on_nominal,
                              geometry_msgs, TwistStamped),
                        .optional = c->frame_stream.text[0] != 0},
        [IN_CAMERA] = {INPUT(c->relay_camera_topic.text, on_camera, sensor_msgs, Image),
                       .depth = CAMERA_DEPTH, .reliable = c->relay_reliable}};
    return autopilot_topics_describe(n, specs, f) &&
           executor_subscribe(&n->ros, specs, INPUTS, c->use_sim_time, f);
}
