#include "onboard/live_perception.h"

#include <math.h>
#include <string.h>

#include "estimator/intake/intake.h"

#define PACE_LASTS_S 2.0
#define MAX_SKEW_S 2.0 /* between an image's time and the IMU's newest */
#define RESTART_S 1.0  /* both sensors going back so far is a new recording or simulation */
#define MIN_FRAME_GAP_S 1e-3

enum { RATE_IMAGES = 4 };

static bool decode(live_perception *p, grey_image *image, fault *f) {
    const raw_image *pixels = &p->job.image.pixels;
    return pixels->encoding ? image_from_raw(pixels, &p->depth, image, f)
                            : image_decode(pixels->data, pixels->size, &p->depth, image, f);
}

/* False if no estimator can be made. */
static bool add_samples(live_perception *p) {
    perception_job *job = &p->job;
    if (!p->perception) {
        p->perception = perception_create(p->setup.kind, &job->config, &job->seen.cause);
    } else if (job->restart) {
        perception_restart(p->perception);
    }
    for (size_t i = 0; p->perception && i < job->sample_count; i++) {
        perception_add_imu(p->perception, &job->samples[i]);
    }
    for (size_t i = 0; p->perception && i < job->aid_count; i++) {
        perception_add_aid(p->perception, &job->aids[i]);
    }
    return p->perception != NULL;
}

/* On the worker's thread. */
static void run_job(void *live) {
    live_perception *p = live;
    perception_job *job = &p->job;
    const bool estimates = !p->setup.estimates_nothing;
    camera_frame frame = {.t_s = job->image.t_s};
    job->seen = (perceived){.estimate.resets = job->seen.estimate.resets};
    job->impossible = estimates && !add_samples(p);
    if (job->impossible || !decode(p, &frame.image, &job->seen.cause)) {
        job->seen.outcome = PERCEIVED_REFUSAL;
    } else if (estimates) {
        perception_set_interval(p->perception, job->interval_s);
        perception_add_frame(p->perception, &frame, &job->seen);
        job->intake = perception_report(p->perception, false);
    }
    if (p->setup.observe && job->seen.outcome != PERCEIVED_REFUSAL) {
        p->setup.observe(p->setup.context, job, &frame.image);
    }
    image_free(&frame.image);
    queued_image_free(&job->image);
    job->image.t_s = frame.t_s;
}

static void notify(void *live) {
    const live_perception *p = live;
    p->setup.notify(p->setup.context);
}

bool live_perception_open(live_perception *p, const live_setup *setup, fault *f) {
    p->setup = *setup;
    return worker_open(&p->worker, run_job, notify, p, f);
}

void live_perception_close(live_perception *p) {
    worker_close(&p->worker);
    perception_destroy(p->perception);
    p->perception = NULL;
    queued_image_free(&p->job.image);
    image_queue_clear(&p->queue);
}

void live_perception_add_imu(live_perception *p, const imu_sample *sample) {
    imu_history_add(&p->imu, sample);
}

void live_perception_add_aid(live_perception *p, const aid_sample *sample) {
    if (p->aid_count == LIVE_AIDS) {
        memmove(p->aids, p->aids + 1, --p->aid_count * sizeof *p->aids);
    }
    p->aids[p->aid_count++] = *sample;
}

/* By the shortest interval, since images are often lost while the nodes connect. */
static void measure_rate(live_perception *p, double interval_s) {
    if (p->images > 1 && interval_s > MIN_FRAME_GAP_S &&
        (p->shortest_s == 0 || interval_s < p->shortest_s)) {
        p->shortest_s = interval_s;
    }
    if (p->images >= RATE_IMAGES && p->shortest_s > 0) {
        p->setup.config.camera_rate_hz = 1 / p->shortest_s;
    }
}

static double covered_s(const live_perception *p) { return p->imu.newest_s - p->setup.imu_lead_s; }

static void start_afresh(live_perception *p) {
    image_queue_clear(&p->queue);
    p->imu.handed_on = p->imu.count;
    p->aid_count = 0;
    p->restart = true;
    p->started = false;
    p->run_s = 0;
}

bool live_perception_add_image(live_perception *p, double t_s, const raw_image *pixels, fault *f) {
    t_s += p->setup.config.camera.timeshift_s;
    p->images++;
    if (p->setup.config.camera_rate_hz == 0) {
        measure_rate(p, t_s - p->image_s);
    }
    p->image_s = t_s;
    const bool has_lens = p->setup.config.camera.width_px > 0 || p->setup.estimates_nothing;
    if (p->setup.config.camera_rate_hz == 0 || !has_lens || p->imu.count == 0) {
        return true;
    }
    const double ahead_s = t_s - p->imu.newest_s;
    if (fabs(ahead_s) > MAX_SKEW_S) {
        return FAIL(f, "its stamp is %.1f s %s the IMU's newest; they need one clock",
                    fabs(ahead_s), ahead_s > 0 ? "after" : "before");
    }
    if (fmax(t_s, p->imu.newest_s) < p->run_s - RESTART_S) {
        start_afresh(p);
    }
    if (t_s <= p->run_s) {
        p->images_late++;
        return true;
    }
    image_queue_trim(&p->queue, covered_s(p), p->setup.max_backlog);
    return image_queue_add(&p->queue, t_s, pixels, f);
}

void live_perception_set_pace(live_perception *p, double interval_s) {
    p->interval_s = interval_s;
    p->interval_at_s = p->imu.newest_s;
}

double live_perception_pace_s(const live_perception *p) {
    return fabs(p->imu.newest_s - p->interval_at_s) <= PACE_LASTS_S ? p->interval_s : 0;
}

static void hand_on_aids(live_perception *p) {
    perception_job *job = &p->job;
    size_t kept = 0;
    job->aid_count = 0;
    for (size_t i = 0; i < p->aid_count; i++) {
        const bool is_due = p->aids[i].t_s < p->run_s - SAME_STAMP_S;
        *(is_due ? &job->aids[job->aid_count++] : &p->aids[kept++]) = p->aids[i];
    }
    p->aid_count = kept;
}

void live_perception_dispatch(live_perception *p) {
    perception_job *job = &p->job;
    image_queue_trim(&p->queue, covered_s(p), p->setup.max_backlog);
    if (p->worker.started || !image_queue_take(&p->queue, covered_s(p), &job->image)) {
        return;
    }
    p->run_s = job->image.t_s;
    job->config = p->setup.config;
    job->sample_count = imu_history_hand_on(&p->imu, p->run_s + INTAKE_DELAY_S, job->samples);
    hand_on_aids(p);
    job->interval_s = live_perception_pace_s(p);
    job->restart = p->restart;
    p->restart = false;
    worker_start(&p->worker);
}

const perception_job *live_perception_collect(live_perception *p) {
    if (!worker_collect(&p->worker)) {
        return NULL;
    }
    const perceived *seen = &p->job.seen;
    p->frames += seen->outcome == PERCEIVED_FRAME;
    p->resets = seen->estimate.resets;
    p->cpu_s += seen->estimator_s + seen->tracker_s;
    p->started =
        p->started && (seen->outcome == PERCEIVED_FRAME || seen->outcome == PERCEIVED_REFUSAL);
    if (seen->estimate.started && !p->restart) {
        p->keyframes += seen->estimate.keyframe;
        p->started = true;
        p->estimate = seen->estimate;
    }
    return &p->job;
}
