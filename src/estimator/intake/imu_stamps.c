#include "estimator/intake/imu_stamps.h"

#include <string.h>

#include "base/stats.h"
#include "math/vec3.h"

/* In periods: a sample this near the grid is on time, and one this far after it follows a gap. */
static const double ON_TIME = 0.25;
static const double AFTER_GAP = 0.75;
/* A longer silence is a gap even between bursts. */
static const double MAX_BURST_S = 0.25;
/* Bursts arrive with varying delay. The grid follows up to this much of it at only DRIFT. */
static const double MAX_BURST_JITTER_S = 0.025;
static const double DRIFT = 0.02;

/* An autopilot's stream loses a few samples and stamps them a little late. That is not reported. */
static const double USUAL_GAP_S = 0.02;
static const double USUAL_LATENESS_S = 0.004;

enum { FIRST_INTERVALS = 8, LEARN_EVERY = 64, MAX_OUT_OF_ORDER = 50 };

/* From the start of the first burst to the start of the last, so that no burst counts in part. */
static double burst_period_s(const double *intervals_s, size_t count, double mean_s) {
    double sum_s = 0;
    double period_s = mean_s;
    size_t summed = 0;
    bool began = false;
    for (size_t i = 0; i < count; i++) {
        const bool starts_burst = intervals_s[i] > mean_s;
        sum_s += began ? intervals_s[i] : 0;
        summed += began;
        period_s = starts_burst && began ? sum_s / (double)summed : period_s;
        began = began || starts_burst;
    }
    return period_s;
}

static void learn_period(imu_stamps *s) {
    const size_t total = s->arrived - 1;
    double intervals_s[IMU_STAMPS_INTERVALS];
    size_t count = 0;
    double sum_s = 0;
    for (size_t i = total > IMU_STAMPS_INTERVALS ? total - IMU_STAMPS_INTERVALS : 0; i < total;
         i++) {
        const double interval_s = s->intervals_s[i % IMU_STAMPS_INTERVALS];
        if (fabs(interval_s) < MAX_BURST_S) {
            intervals_s[count++] = interval_s;
            sum_s += interval_s;
        }
    }
    if (!(sum_s > 0)) {
        return;
    }
    const double mean_s = sum_s / (double)count;
    size_t short_count = 0;
    for (size_t i = 0; i < count; i++) {
        short_count += intervals_s[i] >= 0 && intervals_s[i] < 0.3 * mean_s;
    }
    s->bursty = 10 * short_count > count;
    s->period_s = s->bursty ? burst_period_s(intervals_s, count, mean_s)
                            : fmax(0, stats_quantile(intervals_s, count, 0.5));
}

static bool is_duplicate(const imu_sample *a, const imu_sample *b) {
    return a->t_s == b->t_s && vec3_equal(a->gyro_radps, b->gyro_radps) &&
           vec3_equal(a->accel_mps2, b->accel_mps2);
}

static void note_arrival(imu_stamps *s, double t_s) {
    if (s->arrived > 0) {
        s->intervals_s[(s->arrived - 1) % IMU_STAMPS_INTERVALS] = t_s - s->newest_s;
    }
    s->newest_s = t_s;
    s->arrived++;
    if (s->arrived > FIRST_INTERVALS &&
        (s->arrived < LEARN_EVERY || s->arrived % LEARN_EVERY == 0)) {
        learn_period(s);
    }
}

bool imu_stamps_add(imu_stamps *s, const imu_sample *sample, intake_report *report, fault *f) {
    const bool is_too_late = s->has_released && sample->t_s < s->released.t_s;
    /* A stamp that the next sample falls so far short of was no gap, but wrong. */
    while (!is_too_late && s->has_released && s->held_count > 0 &&
           s->held[s->held_count - 1].t_s > sample->t_s + MAX_BURST_S) {
        s->held_count--;
        intake_note(report, INTAKE_IMU_DROPPED, sample->t_s, 0);
    }
    size_t place = s->held_count;
    while (place > 0 && s->held[place - 1].t_s > sample->t_s) {
        place--;
    }
    s->too_late = is_too_late ? s->too_late + 1 : 0;
    if (s->too_late > MAX_OUT_OF_ORDER) {
        return FAIL(f, "the IMU's time goes back, from %.6f s to before %.6f s, and stays there",
                    s->released.t_s, sample->t_s);
    }
    const imu_sample *before = place > 0 ? &s->held[place - 1] : &s->released;
    if (!isfinite(sample->t_s) || is_too_late || (s->arrived > 0 && is_duplicate(before, sample))) {
        intake_note(report, INTAKE_IMU_DROPPED, s->newest_s, 0);
        return true;
    }
    note_arrival(s, sample->t_s);
    s->overtaken = place < s->held_count ? s->overtaken + 1 : 0;
    if (s->overtaken == 1) {
        intake_note(report, INTAKE_IMU_REORDERED, sample->t_s, 0);
    }
    memmove(&s->held[place + 1], &s->held[place], (s->held_count - place) * sizeof *sample);
    s->held[place] = *sample;
    s->held_count++;
    return true;
}

/* The latest time at which the first held sample can have been taken. */
static double latest_time_s(const imu_stamps *s) {
    double latest_s = s->held[0].t_s;
    for (size_t i = 1; i < s->held_count; i++) {
        latest_s = fmin(latest_s, s->held[i].t_s - (double)i * s->period_s);
    }
    return latest_s;
}

static double time_on_grid_s(const imu_stamps *s) {
    const double stamp_s = s->held[0].t_s;
    const double due_s = s->released_s + s->period_s;
    double t_s = latest_time_s(s);
    /* Clocks jitter a little, and a sound stamp is worth more than our grid. */
    const bool grid_is_rough = s->arrived < LEARN_EVERY;
    if (!s->bursty && (grid_is_rough || stamp_s - t_s <= ON_TIME * s->period_s)) {
        t_s = stamp_s;
    }
    if (!s->has_released) {
        return t_s;
    }
    if (s->bursty && t_s - due_s < MAX_BURST_JITTER_S) {
        t_s = fmin(t_s, due_s + DRIFT * s->period_s);
    }
    return fmax(t_s, s->released_s + fmax(ON_TIME * s->period_s, 1e-6));
}

static bool starts_another_burst(const imu_stamps *s) {
    for (size_t i = 1; i < s->held_count; i++) {
        if (s->held[i].t_s - s->held[i - 1].t_s > AFTER_GAP * s->period_s) {
            return true;
        }
    }
    return false;
}

static bool is_ready(const imu_stamps *s, double max_delay_s, double needed_s) {
    const double waited_s = s->held[s->held_count - 1].t_s - s->held[0].t_s;
    if (s->held_count == IMU_STAMPS_HELD ||
        (s->has_released ? s->released_s < needed_s : needed_s > -INFINITY)) {
        return true;
    }
    if (!s->has_released || s->period_s == 0) {
        return waited_s > max_delay_s && s->period_s > 0;
    }
    if (s->bursty) { /* only the end of a burst tells when its first sample was taken */
        return starts_another_burst(s) || waited_s > max_delay_s;
    }
    return latest_time_s(s) <= s->released_s + (1 + ON_TIME) * s->period_s ||
           (waited_s > max_delay_s && s->overtaken == 0);
}

bool imu_stamps_take(imu_stamps *s, double max_delay_s, double needed_s, imu_sample *sample,
                     intake_report *report) {
    if (s->held_count == 0 || !is_ready(s, max_delay_s, needed_s)) {
        return false;
    }
    *sample = s->held[0];
    sample->t_s = time_on_grid_s(s);
    const double late_s = s->held[0].t_s - sample->t_s;
    if (fabs(late_s) > fmax(2 * ON_TIME * s->period_s, USUAL_LATENESS_S)) {
        intake_note(report, INTAKE_IMU_RESTAMPED, sample->t_s, fabs(late_s));
    }
    const double missing_s = sample->t_s - s->released_s - s->period_s;
    if (s->has_released && s->period_s > 0 &&
        missing_s > fmax(AFTER_GAP * s->period_s, USUAL_GAP_S)) {
        intake_note(report, INTAKE_IMU_GAP, s->released_s, missing_s);
    }
    s->released = s->held[0];
    s->released_s = sample->t_s;
    s->has_released = true;
    memmove(&s->held[0], &s->held[1], --s->held_count * sizeof *sample);
    return true;
}
