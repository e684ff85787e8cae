#include "flight/supervisor/witness_height.h"

#include "base/array.h"
#include "math/low_pass.h"

/* A sensor reads the estimate's height plus BIAS, a slow WANDER and a quick TURBULENCE, DELAY late.
 * The bias grows with the climb by SCALE, with level travel by the TILT of the estimator's world,
 * and with the square of the speed by AIRFLOW. */
enum { BIAS, WANDER, TURBULENCE, DELAY, SCALE, TILT_X, TILT_Y, AIRFLOW };

/* Standard deviations. */
static const double BIAS_WALK_M = 0.03; /* in a second: the weather */
static const double SCALE_ERROR = 0.025;
static const double TILT_RAD = 0.45 * DEGREES;
static const double AIRFLOW_S2_PER_M = 0.005;
static const double CORRELATION_S = 200; /* of those three */

typedef struct {
    double sigma_m, time_s;
} wander_model;

static const wander_model WANDER_MODEL = {0.1, 20};
static const double GPS_WANDER_TIME_S = 300;

static const double SMOOTHING_S = 0.2;
static const double NOISE_MEMORY_S = 15;
static const double FIRST_NOISE_M = 0.15;
static const double LEAST_NOISE_M = 0.02;
/* Most of a barometer's noise is turbulence that lasts about a second. Two high-pass filters of
 * that time block a steady drift, and pass this share of the noise's variance. */
static const double TURBULENCE_S = 1;
static const double PASSED_SHARE = 0.3;
static const double OUTLIER_SIGMAS = 2.2;
/* No vehicle moves so far between two readings, and an estimate that does has jumped. */
static const double STEP_M = 1;
static const double STEP_SIGMAS = 5;

static const double STUCK_S = 2;
/* A barometer that agrees with the estimate excuses this many times the limit, and no more. */
static const double VETO_LIMIT = 5;
static const double PROVING_CLIMB_M = 10;

typedef struct {
    bool current;
    double height_m, at_s;
    wander_model wander;
} height_reading;

static void predict(kalman *k, wander_model wander, double noise_m, const witness_step *step) {
    const double speed_gain_m2ps2 =
        square(level_norm(step->v_world_mps)) - square(level_norm(step->v_before_world_mps));
    const struct {
        int state;
        double slope, sigma;
    } causes[] = {{SCALE, step->moved_world_m.z, SCALE_ERROR},
                  {TILT_X, step->moved_world_m.x, TILT_RAD},
                  {TILT_Y, step->moved_world_m.y, TILT_RAD},
                  {AIRFLOW, speed_gain_m2ps2, AIRFLOW_S2_PER_M}};
    for (size_t i = 0; i < COUNT_OF(causes); i++) {
        k->x[BIAS] += causes[i].slope * k->x[causes[i].state];
        kalman_couple(k, BIAS, causes[i].state, causes[i].slope);
        kalman_wander(k, causes[i].state, causes[i].sigma, CORRELATION_S, step->dt_s);
    }
    k->covariance[BIAS][BIAS] +=
        square(BIAS_WALK_M) * step->dt_s + square(step->corrected_world_m.z) + step->up_walk_m2;
    kalman_wander(k, WANDER, wander.sigma_m, wander.time_s, step->dt_s);
    kalman_wander(k, TURBULENCE, noise_m, TURBULENCE_S, step->dt_s);
}

static void start(height_filter *f, wander_model wander, double at_s) {
    kalman *k = &f->filter.all[0].kalman;
    *k = (kalman){0};
    kalman_set(k, WANDER, 0, wander.sigma_m);
    kalman_set(k, TURBULENCE, 0, FIRST_NOISE_M);
    kalman_set(k, DELAY, 0, WITNESS_DELAY_S);
    kalman_set(k, SCALE, 0, SCALE_ERROR);
    kalman_set(k, TILT_X, 0, TILT_RAD);
    kalman_set(k, TILT_Y, 0, TILT_RAD);
    kalman_set(k, AIRFLOW, 0, AIRFLOW_S2_PER_M);
    witness_filter_forget_past(&f->filter, at_s);
    f->noise_m2 = square(FIRST_NOISE_M);
    f->started_s = at_s;
    f->running = true;
}

static void measure_noise(height_filter *f, double dt_s) {
    double passed_m = f->excess_m;
    for (size_t i = 0; i < COUNT_OF(f->slow_m); i++) {
        f->slow_m[i] = low_pass(f->slow_m[i], passed_m, dt_s, TURBULENCE_S);
        passed_m -= f->slow_m[i];
    }
    const double age_s = f->read_at_s - f->started_s;
    /* The onset of a fault must not pass for noise. */
    const double most_m2 = square(OUTLIER_SIGMAS) * f->noise_m2 + square(LEAST_NOISE_M);
    f->noise_m2 = low_pass(f->noise_m2, fmin(square(passed_m) / PASSED_SHARE, most_m2), dt_s,
                           clamp(age_s / 2, TURBULENCE_S, NOISE_MEMORY_S));
}

/* A sensor that `may_step` is given a new zero when it does. */
static void follow(height_filter *f, const height_reading *reading, bool may_step,
                   const witness_step *step, innovation_margin margin) {
    for (int i = 0; f->running && i <= WITNESS_CHECKPOINTS; i++) {
        predict(&f->filter.all[i].kalman, reading->wander, sqrt(f->noise_m2), step);
    }
    const bool resumes = !f->running || !f->witnessed;
    f->witnessed = reading->current;
    if (!reading->current) {
        f->mismatch = 0;
        return;
    }
    if (!resumes && reading->at_s == f->read_at_s) {
        return;
    }
    const double climb_mps = step->v_world_mps.z;
    const double excess_m =
        reading->height_m + climb_mps * (step->at_s - reading->at_s) - step->p_world_m.z;
    const double change_m = excess_m - f->excess_m;
    const double dt_s = fabs(reading->at_s - f->read_at_s);
    const bool stepped = may_step && witness_is_current(0, step->dt_s) &&
                         square(change_m) > square(STEP_M) + square(STEP_SIGMAS) * f->noise_m2;
    f->read_at_s = reading->at_s;
    if (!f->running) {
        start(f, reading->wander, step->at_s);
    }
    if (resumes || stepped) {
        f->excess_m = f->slow_m[0] = excess_m;
        f->slow_m[1] = 0;
    } else {
        f->excess_m = low_pass(f->excess_m, excess_m, dt_s, SMOOTHING_S);
        measure_noise(f, dt_s);
    }
    const double noise_m = sqrt(f->noise_m2);
    const observation o = {
        .axes = 1,
        .value_m = {f->excess_m},
        .jacobian = {{[BIAS] = 1, [WANDER] = 1, [TURBULENCE] = 1, [DELAY] = -climb_mps}},
        .sigma_m = hypot(noise_m / 4, LEAST_NOISE_M),
        .noise_mps = noise_m / SMOOTHING_S};
    if (resumes || stepped) {
        witness_filter_anchor(&f->filter, &o, BIAS, step->at_s);
        f->mismatch = 0;
    } else {
        f->mismatch = witness_filter_update(&f->filter, &o, margin, step->at_s);
    }
}

/* A blocked port leaves a barometer its noise, so only a change of height shows it. */
static void judge_barometer(witness_height *h, double height_m) {
    const double pressure = fabs(h->pressure.mismatch);
    if (pressure > 2 && h->position.witnessed && !h->by_gps && fabs(h->position.mismatch) < 0.5) {
        h->outvoted = true;
    }
    if (!h->outvoted || pressure > 1) {
        h->outvoted_m = height_m;
    }
    h->outvoted = h->outvoted && fabs(height_m - h->outvoted_m) < PROVING_CLIMB_M;
}

/* An autopilot's height may follow GPS, which wanders, and a barometer feels the wind. So where
 * there are both, both must object. Raw GPS is too coarse to excuse anything. */
static double vote(const witness_height *h) {
    const double pressure = h->pressure.mismatch;
    const double position = h->position.mismatch;
    if (!h->pressure.witnessed || h->pressure_is_dead) {
        return fabs(position);
    }
    const double agreed = pressure * position > 0 ? fmin(fabs(pressure), fabs(position)) : 0;
    return fmax(h->position.witnessed && !h->by_gps ? agreed : fabs(pressure),
                fabs(position) / VETO_LIMIT);
}

void witness_height_add(witness_height *h, const witness *w, unsigned aided,
                        const witness_step *step, innovation_margin margin) {
    const bool stuck = w->pressure_unchanged_s > STUCK_S;
    const height_reading pressure = {witness_is_current(w->pressure_at_s, step->at_s) && !stuck,
                                     w->pressure_height_m, w->pressure_at_s, WANDER_MODEL};
    follow(&h->pressure, &pressure, true, step, margin);

    const bool by_gps = (aided & AIDED_HEIGHT) || isnan(w->fused.at_s);
    const witness_track *track = by_gps ? &w->gps : &w->fused;
    const height_reading position = {
        witness_track_is_current(track, step->at_s), track->p_m.z, track->at_s,
        by_gps ? (wander_model){track->sigma_up_m, GPS_WANDER_TIME_S} : WANDER_MODEL};
    h->position.running = h->position.running && by_gps == h->by_gps;
    h->by_gps = by_gps;
    follow(&h->position, &position, false, step, margin);

    judge_barometer(h, step->p_world_m.z);
    h->pressure_is_dead = stuck || h->outvoted;
    h->mismatch = vote(h);
}

void witness_height_forget_past(witness_height *h, double now_s) {
    witness_filter_forget_past(&h->pressure.filter, now_s);
    witness_filter_forget_past(&h->position.filter, now_s);
    /* Each sensor gets a new zero, since its bias may have been learnt in ground effect. */
    h->pressure.witnessed = h->position.witnessed = false;
}

void witness_height_restart(witness_height *h) {
    h->pressure.running = h->position.running = false;
    h->pressure.mismatch = h->position.mismatch = h->mismatch = 0;
}
