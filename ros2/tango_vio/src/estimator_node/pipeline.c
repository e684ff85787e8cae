#include "pipeline.h"

#include "base/clock.h"
#include "estimator/intake/intake.h"
#include "math/rotation.h"

static void discard_estimator(pipeline *p) {
    if (p->estimator) {
        p->estimator->destroy(p->estimator);
        p->estimator = NULL;
        p->earlier_resets = p->output.resets + p->had_started;
        p->had_started = false;
    }
}

static bool decode(pipeline *p, grey_image *image, fault *f) {
    const raw_image *pixels = &p->image.pixels;
    const camera_model *camera = &p->config.camera;
    return (pixels->encoding ? image_from_raw(pixels, &p->depth, image, f)
                             : image_decode(pixels->data, pixels->size, &p->depth, image, f)) &&
           ((image->width_px == camera->width_px && image->height_px == camera->height_px) ||
            FAIL(f, "the image has %d x %d pixels, but the calibration has %d x %d",
                 image->width_px, image->height_px, camera->width_px, camera->height_px));
}

static bool is_finite(const nav_state *x) {
    return vec3_is_finite(x->p_world_m) && vec3_is_finite(x->v_world_mps) &&
           quat_is_usable(x->q_world_body);
}

static frame_outcome estimate(pipeline *p, grey_image *image, estimator_output *out, fault *f) {
    if (!p->estimator) {
        p->estimator = intake_create(estimator_create(p->kind, &p->config, f), &p->config, f);
    }
    estimator *e = p->estimator;
    if (!e) {
        return FRAME_IMPOSSIBLE;
    }
    for (size_t i = 0; i < p->sample_count; i++) {
        if (!e->add_imu(e, &p->samples[i], f)) {
            return FRAME_DIVERGED;
        }
    }
    if (!decode(p, image, f)) {
        return FRAME_REFUSED;
    }
    estimator_set_interval(e, p->interval_s);
    const bool sound =
        e->add_image(e, p->image.t_s, image, out, f) &&
        (!out->started || is_finite(&out->state) || FAIL(f, "its state is not finite"));
    p->intake = intake_read(e, false);
    return sound ? FRAME_DONE : FRAME_DIVERGED;
}

void pipeline_run(pipeline *p) {
    const double began_s = clock_thread_cpu_s();
    if (p->restart) {
        discard_estimator(p);
    }
    grey_image image = {0};
    estimator_output out = {0};
    p->outcome = estimate(p, &image, &out, &p->cause);
    if (p->outcome == FRAME_DIVERGED) {
        discard_estimator(p);
    }
    if (p->outcome == FRAME_DONE && out.started) {
        out.resets += p->earlier_resets;
        p->had_started = true;
    } else {
        out = (estimator_output){.resets = p->had_started ? p->output.resets : p->earlier_resets};
    }
    p->output = out;
    image_free(&image);
    queued_image_free(&p->image);
    p->cpu_s = clock_thread_cpu_s() - began_s;
}

void pipeline_close(pipeline *p) {
    discard_estimator(p);
    queued_image_free(&p->image);
}
