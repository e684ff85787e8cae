#include "scheduler.h"

#include <math.h>
#include <string.h>

#include "estimator/intake/intake.h"

#define PACE_LASTS_S 2.0
#define MAX_SKEW_S 2.0 /* between an image's time and the IMU's newest */
#define RESTART_S 1.0  /* both sensors going back so far is a new recording or simulation */
#define MIN_FRAME_GAP_S 1e-3

enum { RATE_IMAGES = 4 };

bool scheduler_add_imu(scheduler *s, const imu_sample *sample) {
    imu_history_add(&s->imu, sample);
    const double before_s = s->state.t_s;
    if (!s->started || sample->t_s - s->frame_s > IMU_MAX_COAST_S) {
        return false;
    }
    imu_history_propagate(&s->imu, &s->state);
    return s->state.t_s > before_s && s->state.t_s == sample->t_s;
}

/* By the shortest interval, since images are often lost while the nodes connect. */
static void measure_rate(scheduler *s, double interval_s) {
    if (s->images > 1 && interval_s > MIN_FRAME_GAP_S &&
        (s->shortest_s == 0 || interval_s < s->shortest_s)) {
        s->shortest_s = interval_s;
    }
    if (s->images >= RATE_IMAGES && s->shortest_s > 0) {
        s->config.camera_rate_hz = 1 / s->shortest_s;
    }
}

static void start_afresh(scheduler *s) {
    image_queue_clear(&s->queue);
    s->imu.handed_on = s->imu.count;
    s->restart = true;
    s->started = false;
    s->run_s = 0;
}

bool scheduler_add_image(scheduler *s, double t_s, const raw_image *pixels, fault *f) {
    t_s += s->config.camera.timeshift_s;
    s->images++;
    if (s->config.camera_rate_hz == 0) {
        measure_rate(s, t_s - s->image_s);
    }
    s->image_s = t_s;
    if (s->config.camera_rate_hz == 0 || s->config.camera.width_px == 0 || s->imu.count == 0) {
        return true;
    }
    const double ahead_s = t_s - s->imu.newest_s;
    if (fabs(ahead_s) > MAX_SKEW_S) {
        return FAIL(f, "its stamp is %.1f s %s the IMU's newest; they need one clock",
                    fabs(ahead_s), ahead_s > 0 ? "after" : "before");
    }
    if (fmax(t_s, s->imu.newest_s) < s->run_s - RESTART_S) {
        start_afresh(s);
    }
    if (t_s <= s->run_s) {
        s->images_late++;
        return true;
    }
    image_queue_trim(&s->queue, s->imu.newest_s, s->max_backlog);
    return image_queue_add(&s->queue, t_s, pixels, f);
}

void scheduler_set_pace(scheduler *s, double interval_s) {
    s->interval_s = interval_s;
    s->interval_at_s = s->imu.newest_s;
}

double scheduler_pace_s(const scheduler *s) {
    return fabs(s->imu.newest_s - s->interval_at_s) <= PACE_LASTS_S ? s->interval_s : 0;
}

bool scheduler_prepare(scheduler *s, pipeline *p) {
    image_queue_trim(&s->queue, s->imu.newest_s, s->max_backlog);
    if (!image_queue_take(&s->queue, s->imu.newest_s, &p->image)) {
        return false;
    }
    s->run_s = p->image.t_s;
    p->kind = s->kind;
    p->config = s->config;
    p->sample_count = imu_history_hand_on(&s->imu, s->run_s + INTAKE_DELAY_S, p->samples);
    p->interval_s = scheduler_pace_s(s);
    p->restart = s->restart;
    s->restart = false;
    return true;
}

void scheduler_adopt(scheduler *s, const pipeline *p) {
    const estimator_output *out = &p->output;
    s->frames += p->outcome == FRAME_DONE;
    s->started = s->started && p->outcome != FRAME_DIVERGED;
    if (!out->started || s->restart) {
        return;
    }
    s->keyframes += out->keyframe;
    s->started = true;
    s->frame_s = out->state.t_s;
    s->state = out->state;
    memcpy(s->pose_covariance, out->pose_covariance, sizeof s->pose_covariance);
    s->health = out->health;
    s->landmarks = out->persistent_count;
    imu_history_propagate(&s->imu, &s->state);
}
