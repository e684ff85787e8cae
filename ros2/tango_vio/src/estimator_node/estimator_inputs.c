#include "estimator_inputs.h"

#include <sensor_msgs/msg/camera_info.h>
#include <sensor_msgs/msg/compressed_image.h>
#include <sensor_msgs/msg/image.h>
#include <sensor_msgs/msg/imu.h>
#include <std_msgs/msg/float64.h>

#include "common/messages.h"
#include "estimator_outputs.h"
#include "formats/cameras/camera_info.h"

enum { IMU_DEPTH = 2000, IMAGE_DEPTH = 8 };

#define MAX_PACE_S 10.0

/* The first lens is kept, since the estimator cannot change it in flight. */
static bool on_camera_info(estimator_node *n, const sensor_msgs__msg__CameraInfo *m, fault *f) {
    if (n->live.setup.config.camera.width_px > 0) {
        return true;
    }
    camera_info info = {m->width,
                        m->height,
                        m->distortion_model.size ? m->distortion_model.data : "",
                        .binning_x = m->binning_x,
                        .binning_y = m->binning_y,
                        .x_offset = m->roi.x_offset,
                        .y_offset = m->roi.y_offset,
                        .roi_width = m->roi.width,
                        .roi_height = m->roi.height,
                        .do_rectify = m->roi.do_rectify};
    for (size_t i = 0; i < m->d.size && i < LENS_MAX_COEFFICIENTS; i++) {
        info.d[i] = m->d.data[i];
    }
    memcpy(info.k, m->k, sizeof info.k);
    memcpy(info.r, m->r, sizeof info.r);
    memcpy(info.p, m->p, sizeof info.p);
    const image_source images = {.topic = input_topic(&n->ros.inputs[IN_IMAGE])};
    camera_model camera = n->live.setup.config.camera;
    if (!camera_info_apply(&info, images, input_topic(&n->ros.inputs[IN_CAMERA_INFO]), &camera,
                           f)) {
        return false;
    }
    n->live.setup.config.camera = camera;
    return true;
}
INPUT_READER(on_camera_info, sensor_msgs, CameraInfo)

/* True if the state has moved on to the newest sample, whose time is given. */
static bool carry_state_to(estimator_node *n, double t_s) {
    const double before_s = n->state.t_s;
    if (!n->live.started || t_s - n->live.estimate.state.t_s > IMU_MAX_COAST_S) {
        return false;
    }
    imu_history_propagate(&n->live.imu, &n->state);
    return n->state.t_s > before_s && n->state.t_s == t_s;
}

/* A covariance of -1 marks a reading as absent, but ArduPilot's DDS client marks real ones so. */
static bool is_absent(const double *covariance, geometry_msgs__msg__Vector3 reading) {
    return covariance[0] < 0 && vec3_norm(vector_of(reading)) == 0;
}

static bool on_imu(estimator_node *n, const sensor_msgs__msg__Imu *m, fault *f) {
    if (is_absent(m->angular_velocity_covariance, m->angular_velocity) ||
        is_absent(m->linear_acceleration_covariance, m->linear_acceleration)) {
        return FAIL(f, "it marks its angular velocity or its acceleration as absent");
    }
    const imu_sample sample = {.t_s = stamp_to_s(m->header.stamp),
                               .gyro_radps = vector_of(m->angular_velocity),
                               .accel_mps2 = vector_of(m->linear_acceleration)};
    live_perception_add_imu(&n->live, &sample);
    if (carry_state_to(n, sample.t_s)) {
        outputs_publish_odometry(n, &sample);
    }
    return true;
}
INPUT_READER(on_imu, sensor_msgs, Imu)

static bool on_image(estimator_node *n, const sensor_msgs__msg__Image *m, fault *f) {
    const raw_image pixels = {.encoding = m->encoding.data,
                              .width_px = m->width,
                              .height_px = m->height,
                              .step = m->step,
                              .big_endian = m->is_bigendian,
                              .data = m->data.data,
                              .size = m->data.size};
    return live_perception_add_image(&n->live, stamp_to_s(m->header.stamp), &pixels, f);
}
INPUT_READER(on_image, sensor_msgs, Image)

static bool on_compressed(estimator_node *n, const sensor_msgs__msg__CompressedImage *m, fault *f) {
    const raw_image file = {.data = m->data.data, .size = m->data.size};
    return live_perception_add_image(&n->live, stamp_to_s(m->header.stamp), &file, f);
}
INPUT_READER(on_compressed, sensor_msgs, CompressedImage)

static bool on_pace(estimator_node *n, const std_msgs__msg__Float64 *m, fault *f) {
    if (!(m->data >= 0 && m->data <= MAX_PACE_S)) {
        return FAIL(f, "the interval is not from 0 to %g s", MAX_PACE_S);
    }
    live_perception_set_pace(&n->live, m->data);
    return true;
}
INPUT_READER(on_pace, std_msgs, Float64)

bool inputs_open(estimator_node *n, fault *f) {
    const estimator_node_config *c = &n->config;
    const bool raw = c->image_type == IMAGES_RAW;
    const input_spec specs[INPUTS] = {
        [IN_CAMERA_INFO] = {INPUT(c->camera_info_topic.text, on_camera_info, sensor_msgs,
                                  CameraInfo)},
        [IN_IMU] = {INPUT(c->imu_topic.text, on_imu, sensor_msgs, Imu), .depth = IMU_DEPTH,
                    .reliable = c->reliable},
        [IN_IMAGE] = {.topic = c->image_topic.text,
                      .type = raw ? MESSAGE_TYPE(sensor_msgs, Image)
                                  : MESSAGE_TYPE(sensor_msgs, CompressedImage),
                      .read = raw ? read_on_image : read_on_compressed,
                      .depth = IMAGE_DEPTH,
                      .reliable = c->reliable},
        [IN_PACE] = {INPUT(c->pace_topic.text, on_pace, std_msgs, Float64), .optional = true}};
    return executor_subscribe(&n->ros, specs, INPUTS, c->use_sim_time, f);
}
