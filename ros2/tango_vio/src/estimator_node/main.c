/* tango_estimator_node: images and IMU samples in; odometry, landmarks and health out. */
#include "estimator/intake/intake.h"
#include "estimator_diagnostics.h"
#include "estimator_inputs.h"
#include "estimator_outputs.h"

#define EXAMPLE "tango_estimator_node --ros-args -p calibration:=camchain.yaml -p imu_topic:=/imu"

static void run_pipeline(void *node) { pipeline_run(&((estimator_node *)node)->pipeline); }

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
    estimator *e = intake_create(estimator_create((estimator_kind)c->kind, &config, f), &config, f);
    if (e) {
        e->destroy(e);
    }
    return e != NULL;
}

static bool open_node(estimator_node *n, int argc, char **argv, fault *f) {
    estimator_node_config *c = &n->config;
    n->ros.parameters = estimator_node_parameters(c);
    if (!executor_open(&n->ros, n, "tango_estimator", EXAMPLE, argc, argv, f) ||
        !estimator_node_config_finish(c, &n->ros.parameters, f) || !try_estimator(c, f)) {
        return false;
    }
    n->scheduler.kind = (estimator_kind)c->kind;
    n->scheduler.config = c->estimator;
    n->scheduler.max_backlog = (size_t)c->max_backlog;
    return outputs_open(n, f) && inputs_open(n, f) &&
           worker_open(&n->worker, run_pipeline, wake, n, f);
}

static bool finish_frame(estimator_node *n, fault *f) {
    const pipeline *p = &n->pipeline;
    if (p->outcome == FRAME_IMPOSSIBLE) {
        return FAIL(f, "%s", p->cause.text);
    }
    if (p->outcome == FRAME_REFUSED) {
        input_refuse(&n->ros.inputs[IN_IMAGE], &p->cause);
    } else if (p->outcome == FRAME_DIVERGED) {
        node_log(&n->ros.node, LOG_ERROR, "the estimator starts again: %s", p->cause.text);
    }
    scheduler_adopt(&n->scheduler, p);
    n->resets = p->output.resets;
    n->cpu_s += p->cpu_s;
    diagnostics_note_intake(n, &p->intake);
    outputs_publish_frame(n);
    return true;
}

static bool spin(estimator_node *n, fault *f) {
    while (!executor_signalled()) {
        if (!executor_wait(&n->ros, EXECUTOR_MAX_WAIT_S, f) ||
            (worker_collect(&n->worker) && !finish_frame(n, f))) {
            return false;
        }
        executor_read(&n->ros);
        if (!n->worker.started && scheduler_prepare(&n->scheduler, &n->pipeline)) {
            worker_start(&n->worker);
        }
        diagnostics_update(n);
    }
    return true;
}

int main(int argc, char **argv) {
    static estimator_node n;
    fault f;
    const bool ok = open_node(&n, argc, argv, &f) && spin(&n, &f);
    worker_close(&n.worker);
    pipeline_close(&n.pipeline);
    image_queue_clear(&n.scheduler.queue);
    return executor_close(&n.ros, ok ? NULL : &f);
}
