/* tango_estimator_node: images and IMU samples in; odometry, landmarks and health out. */
#include "estimator_diagnostics.h"
#include "estimator_inputs.h"
#include "estimator_outputs.h"

#define EXAMPLE "tango_estimator_node --ros-args -p calibration:=camchain.yaml -p imu_topic:=/imu"

static void wake(void *node) { executor_wake(&((estimator_node *)node)->ros); }

/* The real estimator may have to wait for CameraInfo and the camera's rate. This finds a missing
 * module or a bad setting at start instead. */
static bool try_estimator(const estimator_node_config *c, fault *f) {
    estimator_config config = c->estimator;
    config.camera_rate_hz = estimator_config_default(&config.camera).camera_rate_hz;
    if (config.camera.width_px == 0) {
        config.camera = (camera_model){.width_px = 640,
                                       .height_px = 480,
                                       .fu_px = 400,
                                       .fv_px = 400,
                                       .cu_px = 320,
                                       .cv_px = 240,
                                       .q_body_camera = config.camera.q_body_camera};
    }
    perception *trial = perception_create((estimator_kind)c->kind, &config, f);
    perception_destroy(trial);
    return trial != NULL;
}

static bool open_node(estimator_node *n, int argc, char **argv, fault *f) {
    estimator_node_config *c = &n->config;
    n->ros.parameters = estimator_node_parameters(c);
    if (!executor_open(&n->ros, n, "tango_estimator", EXAMPLE, argc, argv, f) ||
        !estimator_node_config_finish(c, &n->ros.parameters, f) || !try_estimator(c, f)) {
        return false;
    }
    const live_setup setup = {.kind = (estimator_kind)c->kind,
                              .config = c->estimator,
                              .max_backlog = (size_t)c->max_backlog,
                              .notify = wake,
                              .context = n};
    return outputs_open(n, f) && inputs_open(n, f) && live_perception_open(&n->live, &setup, f);
}

static bool finish_frame(estimator_node *n, fault *f) {
    const perception_job *job = live_perception_collect(&n->live);
    if (!job) {
        return true;
    }
    const perceived *seen = &job->seen;
    if (job->impossible) {
        return FAIL(f, "%s", seen->cause.text);
    }
    if (seen->outcome == PERCEIVED_REFUSAL) {
        input_refuse(&n->ros.inputs[IN_IMAGE], &seen->cause);
    } else if (seen->outcome != PERCEIVED_FRAME) {
        node_log(&n->ros.node, LOG_ERROR, "the estimator starts again: %s", seen->cause.text);
    }
    if (seen->estimate.started && n->live.started) {
        n->state = seen->estimate.state;
        imu_history_propagate(&n->live.imu, &n->state);
    }
    diagnostics_note_intake(n, &job->intake);
    outputs_publish_frame(n, &seen->estimate);
    return true;
}

static bool spin(estimator_node *n, fault *f) {
    while (!executor_signalled()) {
        if (!executor_wait(&n->ros, EXECUTOR_MAX_WAIT_S, f) || !finish_frame(n, f)) {
            return false;
        }
        executor_read(&n->ros);
        live_perception_dispatch(&n->live);
        diagnostics_update(n);
    }
    return true;
}

int main(int argc, char **argv) {
    static estimator_node n;
    fault f;
    const bool ok = open_node(&n, argc, argv, &f) && spin(&n, &f);
    live_perception_close(&n.live);
    return executor_close(&n.ros, ok ? NULL : &f);
}
