#include "estimator_outputs.h"

#include <geometry_msgs/msg/pose_with_covariance_stamped.h>
#include <nav_msgs/msg/odometry.h>
#include <sensor_msgs/msg/point_cloud2.h>
#include <sensor_msgs/msg/point_field.h>

#include "base/array.h"
#include "common/messages.h"

bool outputs_open(estimator_node *n, fault *f) {
    const output_spec specs[] = {
        [OUT_ODOMETRY] = {"~/odomimu", MESSAGE_TYPE(nav_msgs, Odometry), INPUT_DEPTH},
        [OUT_POSE] = {"~/poseimu", MESSAGE_TYPE(geometry_msgs, PoseWithCovarianceStamped),
                      OUTPUT_DEPTH},
        [OUT_LANDMARKS] = {"~/points_slam", MESSAGE_TYPE(sensor_msgs, PointCloud2), OUTPUT_DEPTH},
        [OUT_HEALTH] = {"~/health", MESSAGE_TYPE(diagnostic_msgs, DiagnosticArray), OUTPUT_DEPTH}};
    return executor_advertise(&n->ros, specs, COUNT_OF(specs), f);
}

static geometry_msgs__msg__PoseWithCovariance pose_with_covariance(const nav_state *x,
                                                                   const live_perception *s) {
    geometry_msgs__msg__PoseWithCovariance m = {.pose =
                                                    pose_message(x->p_world_m, x->q_world_body)};
    for (size_t i = 0; i < COUNT_OF(m.covariance); i++) {
        m.covariance[pose_covariance_index(i / 6, i % 6)] =
            s->estimate.pose_covariance[i / 6][i % 6];
    }
    return m;
}

void outputs_publish_odometry(const estimator_node *n, const imu_sample *sample) {
    const nav_state *x = &n->state;
    nav_msgs__msg__Odometry m = {
        .header = borrowed_header(x->t_s, n->config.world_frame.text),
        .child_frame_id = borrowed_string(n->config.imu_frame.text),
        .pose = pose_with_covariance(x, &n->live),
        .twist.twist = {vector_message(quat_unrotate(x->q_world_body, x->v_world_mps)),
                        vector_message(vec3_sub(sample->gyro_radps, x->gyro_bias_radps))}};
    covariance_turn((const double *)n->live.estimate.velocity_covariance, 3,
                    quat_inverse(x->q_world_body), m.twist.covariance, 6);
    output_publish(&n->ros.outputs[OUT_ODOMETRY], &m);
}

typedef struct {
    float x, y, z, sigma, quality;
    uint32_t id;
} cloud_point;

#define FIELD(name, type)                                                                          \
    { borrowed_string(#name), offsetof(cloud_point, name), sensor_msgs__msg__PointField__##type, 1 }

static void publish_landmarks(const estimator_node *n, const estimator_output *out) {
    cloud_point points[MAX_LANDMARKS];
    const size_t count =
        out->persistent_count < MAX_LANDMARKS ? out->persistent_count : MAX_LANDMARKS;
    for (size_t i = 0; i < count; i++) {
        const tango_feature *landmark = &out->persistent[i];
        const tango_vec3 p_m = landmark->p_world_m;
        points[i] = (cloud_point){(float)p_m.x,
                                  (float)p_m.y,
                                  (float)p_m.z,
                                  (float)landmark->sigma_m,
                                  (float)landmark->quality,
                                  (uint32_t)landmark->id};
    }
    sensor_msgs__msg__PointField fields[] = {FIELD(x, FLOAT32),       FIELD(y, FLOAT32),
                                             FIELD(z, FLOAT32),       FIELD(sigma, FLOAT32),
                                             FIELD(quality, FLOAT32), FIELD(id, UINT32)};
    const size_t size = count * sizeof *points;
    const sensor_msgs__msg__PointCloud2 m = {
        .header = borrowed_header(out->state.t_s, n->config.world_frame.text),
        .height = 1,
        .width = (uint32_t)count,
        .fields = {fields, COUNT_OF(fields), COUNT_OF(fields)},
        .is_bigendian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__,
        .point_step = sizeof *points,
        .row_step = (uint32_t)size,
        .data = {(uint8_t *)points, size, size},
        .is_dense = true};
    output_publish(&n->ros.outputs[OUT_LANDMARKS], &m);
}

status_summary outputs_health(const live_perception *s) {
    static const uint8_t levels[] = {
        [HEALTH_GOOD] = LEVEL_OK, [HEALTH_DEGRADED] = LEVEL_WARN, [HEALTH_LOST] = LEVEL_ERROR};
    status_summary summary = {.level =
                                  s->started ? levels[s->estimate.health] : (uint8_t)LEVEL_STALE};
    fault_set(&summary.message, "%s",
              s->started ? estimator_health_name(s->estimate.health) : "starting");
    return summary;
}

void outputs_publish_frame(const estimator_node *n, const estimator_output *out) {
    const live_perception *s = &n->live;
    const bool estimated = out->started && s->started;
    if (estimated) {
        const geometry_msgs__msg__PoseWithCovarianceStamped pose = {
            borrowed_header(out->state.t_s, n->config.world_frame.text),
            pose_with_covariance(&out->state, s)};
        output_publish(&n->ros.outputs[OUT_POSE], &pose);
    }
    if (estimated && out->keyframe) {
        publish_landmarks(n, out);
    }
    const status_summary summary = outputs_health(s);
    const status_value values[] = {
        {"resets", .number = out->resets},
        {"keyframe", .text = estimated && out->keyframe ? "true" : "false"},
        {"needs_no_parallax", .text = estimated && out->needs_no_parallax ? "true" : "false"}};
    status_publish(&n->ros.outputs[OUT_HEALTH], stamp_from_s(s->run_s), "health", &summary, values,
                   COUNT_OF(values));
}
