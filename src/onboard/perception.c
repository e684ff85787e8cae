#include "onboard/perception.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "estimator/intake/intake.h"
#include "math/rotation.h"

enum { MAX_HELD_SAMPLES = 64 };

struct perception {
    estimator_kind kind;
    estimator_config config;
    estimator *estimator; /* null only if no new one could be made */
    double interval_s;

    /* Held back, since reading the clock for each sample would cost more than adding it. */
    imu_sample samples[MAX_HELD_SAMPLES];
    size_t sample_count;
    double spent_s; /* since the last frame */
    bool failed;    /* likewise */
    fault cause;

    bool has_started;
    unsigned earlier_resets, resets;
    intake_report earlier_report; /* of the estimators that were replaced */
};

static bool make_estimator(perception *p, fault *f) {
    p->estimator = intake_create(estimator_create(p->kind, &p->config, f), &p->config, f);
    return p->estimator != NULL;
}

perception *perception_create(estimator_kind kind, const estimator_config *config, fault *f) {
    perception *p = calloc(1, sizeof *p);
    if (!p) {
        fault_set(f, "out of memory");
        return NULL;
    }
    p->kind = kind;
    p->config = *config;
    if (!make_estimator(p, f)) {
        free(p);
        return NULL;
    }
    return p;
}

void perception_destroy(perception *p) {
    if (p && p->estimator) {
        p->estimator->destroy(p->estimator);
    }
    free(p);
}

bool perception_start(perception *p, const nav_state *state, fault *f) {
    return p->estimator->start(p->estimator, state, f);
}

intake_report perception_report(perception *p, bool finished) {
    intake_report report = p->estimator ? intake_read(p->estimator, finished) : (intake_report){0};
    for (size_t kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        const size_t count = report.entries[kind].count;
        if (p->earlier_report.entries[kind].count > 0) {
            report.entries[kind] = p->earlier_report.entries[kind];
            report.entries[kind].count += count;
        }
    }
    return report;
}

void perception_warn(const intake_report *report, double origin_s) {
    for (intake_kind kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        char text[INTAKE_SENTENCE_SIZE];
        if (intake_sentence(report, kind, origin_s, text)) {
            warn_user("%s", text);
        }
    }
}

void perception_restart(perception *p) {
    p->earlier_report = perception_report(p, true);
    if (p->estimator) {
        p->estimator->destroy(p->estimator);
    }
    p->earlier_resets = p->resets += p->has_started;
    p->has_started = false;
    p->sample_count = 0;
    p->failed = !make_estimator(p, &p->cause);
}

static void add_held_samples(perception *p) {
    for (size_t i = 0; !p->failed && i < p->sample_count; i++) {
        p->failed = !p->estimator->add_imu(p->estimator, &p->samples[i], &p->cause);
    }
    p->sample_count = 0;
}

void perception_add_imu(perception *p, const imu_sample *sample) {
    p->samples[p->sample_count++] = *sample;
    if (p->sample_count == MAX_HELD_SAMPLES) {
        const double began_s = clock_thread_cpu_s();
        add_held_samples(p);
        p->spent_s += clock_thread_cpu_s() - began_s;
    }
}

void perception_add_aid(perception *p, const aid_sample *sample) {
    if (!p->failed) {
        estimator_add_aid(p->estimator, sample);
    }
}

bool perception_parse_aids(const char *list, bool chosen[AID_KINDS], fault *f) {
    const bool all = strcmp(list, "all") == 0;
    for (size_t kind = 0; kind < AID_KINDS; kind++) {
        chosen[kind] = all;
    }
    if (all || strcmp(list, "none") == 0) {
        return true;
    }
    for (const char *word = list;; word++) {
        const size_t length = strcspn(word, ",");
        aid_kind kind = 0;
        while (kind < AID_KINDS &&
               (strlen(aid_name(kind)) != length || strncmp(word, aid_name(kind), length) != 0)) {
            kind++;
        }
        if (kind == AID_KINDS) {
            return FAIL(f, "expected " AID_LIST_HELP ", not '%.60s'", list);
        }
        chosen[kind] = true;
        word += length;
        if (*word == '\0') {
            return true;
        }
    }
}

void perception_fit_filter(const estimator_config *config, tango_settings *filter) {
    filter->window = config->window;
    filter->feature_capacity = config->max_persistent > 0 ? config->max_persistent : 1;
    filter->gate_condition = config->max_condition;
    filter->gate_baseline = config->max_range_over_baseline;
    filter->gate_range_m = config->max_range_m;
    filter->p_body_camera_m = config->camera.p_body_camera_m;
}

void perception_set_interval(perception *p, double interval_s) { p->interval_s = interval_s; }

static bool fits_calibration(const grey_image *image, const camera_model *camera, fault *f) {
    return (image->width_px == camera->width_px && image->height_px == camera->height_px) ||
           FAIL(f, "the image has %d x %d pixels, but the calibration has %d x %d", image->width_px,
                image->height_px, camera->width_px, camera->height_px);
}

static bool is_sound(const nav_state *x, fault *f) {
    return (vec3_is_finite(x->p_world_m) && vec3_is_finite(x->v_world_mps) &&
            quat_is_usable(x->q_world_body)) ||
           FAIL(f, "the estimator's state at %.6f s is not finite", x->t_s);
}

static bool estimate(perception *p, const camera_frame *frame, perceived *seen) {
    estimator *e = p->estimator;
    estimator_output *out = &seen->estimate;
    estimator_set_interval(e, p->interval_s);
    const double tracker_s = intake_tracker_s(e);
    const bool done = frame->image.data ? e->add_image(e, frame->t_s, &frame->image, out, &p->cause)
                                        : e->add_tracks(e, frame->t_s, frame->tracks,
                                                        frame->track_count, out, &p->cause);
    seen->tracker_s = intake_tracker_s(e) - tracker_s;
    if (!done || (out->started && !is_sound(&out->state, &p->cause))) {
        return false;
    }
    if (frame->image.data) {
        seen->tracks = intake_tracks(e, &seen->track_count);
    }
    return true;
}

void perception_add_frame(perception *p, const camera_frame *frame, perceived *seen) {
    const double began_s = clock_thread_cpu_s();
    estimator_output *out = &seen->estimate;
    *seen = (perceived){.tracks = frame->tracks, .track_count = frame->track_count};
    add_held_samples(p);
    if (frame->image.data && !fits_calibration(&frame->image, &p->config.camera, &seen->cause)) {
        seen->outcome = PERCEIVED_REFUSAL;
    } else if (p->failed || !estimate(p, frame, seen)) {
        seen->outcome = p->failed ? PERCEIVED_BAD_IMU : PERCEIVED_RESTART;
        seen->cause = p->cause;
        perception_restart(p);
    }
    if (seen->outcome == PERCEIVED_FRAME && out->started) {
        const size_t most = (size_t)p->config.max_persistent;
        out->persistent_count = out->persistent_count < most ? out->persistent_count : most;
        p->resets = p->earlier_resets + out->resets;
        p->has_started = true;
    } else {
        *out = (estimator_output){0};
    }
    out->resets = p->resets;
    seen->estimator_s = p->spent_s + (clock_thread_cpu_s() - began_s) - seen->tracker_s;
    p->spent_s = 0;
}

estimate_frame perception_frame(const estimator_output *estimate) {
    const estimate_corrections *sums = &estimate->corrected;
    estimate_frame frame = {.frame = estimator_frame(estimate),
                            .between_keyframes = !estimate->keyframe,
                            .health = estimate->health,
                            .resets = estimate->resets,
                            .tells_corrections = vec3_norm(sums->p_world_m) > 0,
                            .corrected = {sums->turn_world_rad, sums->p_world_m, sums->v_world_mps},
                            .earth = estimate->earth};
    memcpy(frame.covariance.pose, estimate->pose_covariance, sizeof frame.covariance.pose);
    memcpy(frame.covariance.velocity, estimate->velocity_covariance,
           sizeof frame.covariance.velocity);
    return frame;
}
