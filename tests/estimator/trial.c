#include "estimator/trial.h"

#include <stdio.h>
#include <string.h>

#include "analysis/eval/eval.h"
#include "base/array.h"
#include "estimator/kinds/builtin.h"
#include "math/dense.h"
#include "sim/rig.h"
#include "sim/vehicle/multicopter.h"

static const double RAMP_S = 2;
static const double PATH_GAIN_PER_S = 0.5;
static const double CALIBRATING_DELAY_S = 0.03; /* lets the IMU run ahead of a frame */

typedef struct {
    const trial *plan;
    scenario setup;
    rig *sensors;
    estimator *estimator;
    trajectory truth, estimate;
    trial_result *result;
} flight;

trial trial_default(uint64_t seed) {
    return (trial){.keys = "",
                   .window = 11,
                   .seed = seed,
                   .duration_s = 10,
                   .height_m = 20,
                   .speed_mps = 3,
                   .weave = 1};
}

/* The integral of a smooth step from 0 at time 0 to 1 at RAMP_S. */
static double ramp_s(double t_s) {
    const double x = clamp(t_s / RAMP_S, 0, 1);
    return RAMP_S * x * x * x * x * (2.5 - 3 * x + x * x) + fmax(t_s - RAMP_S, 0);
}

static vehicle_state pose_at(const trial *t, double t_s) {
    const double u = t_s - ramp_s(t_s - t->stop_s + RAMP_S) + ramp_s(t_s - t->resume_s);
    const double s = t->resume_s > t->stop_s ? u : t_s;
    const double w = t->weave;
    const tango_vec3 circle = vec3(4 * sin(s / 4), 4 - 4 * cos(s / 4), 0);
    const tango_vec3 wobble = vec3(0.2 * sin(1.3 * s), 0.2 * sin(1.7 * s), 0.15 * sin(1.1 * s));
    const tango_vec3 path = vec3_lerp(vec3(s, 0, 0), vec3_add(circle, wobble), w);
    const tango_quat lean = quat_exp(vec3(0.1 * w * sin(1.7 * s), 0.1 * w * sin(1.3 * s), 0));
    return (vehicle_state){.t_s = t_s,
                           .p_world_m =
                               vec3_add_scaled(vec3(0, 0, t->height_m), path, t->speed_mps),
                           .q_world_body = quat_mul(quat_from_yaw(w * s / 4), lean)};
}

static vehicle_state state_at(const trial *t, double t_s) {
    const double h = 1e-3;
    const vehicle_state before = pose_at(t, t_s - h);
    const vehicle_state after = pose_at(t, t_s + h);
    vehicle_state now = pose_at(t, t_s);
    const tango_vec3 ahead = vec3_sub(after.p_world_m, now.p_world_m);
    const tango_vec3 behind = vec3_sub(now.p_world_m, before.p_world_m);
    now.rotor_speed = 1;
    now.v_world_mps = vec3_scale(vec3_add(ahead, behind), 0.5 / h);
    now.a_world_mps2 = vec3_scale(vec3_sub(ahead, behind), 1 / (h * h));
    now.rate_body_radps = vec3_scale(
        quat_log(quat_mul(quat_inverse(before.q_world_body), after.q_world_body)), 0.5 / h);
    return now;
}

/* Keeps to the path exactly. */
typedef struct {
    vehicle base;
    const trial *plan;
} rail;

static bool advance(vehicle *self, double t_s, vehicle_state *state, fault *f) {
    (void)f;
    *state = state_at(((rail *)self)->plan, t_s);
    return true;
}

static void ignore_command(vehicle *self, const vehicle_command *command) {
    (void)self;
    (void)command;
}

static void leave_alone(vehicle *self) { (void)self; }

static vehicle *create_multicopter(const flight *x, fault *f) {
    const vehicle_state first = state_at(x->plan, 0);
    const wind air = wind_make(&(wind_setup){x->plan->wind_mps, 60, NAN}, x->plan->seed);
    return multicopter_create(
        &(vehicle_start){.p_world_m = first.p_world_m, .v_world_mps = first.v_world_mps}, &air, f);
}

static void steer(flight *x, const vehicle_state *now) {
    const vehicle_state wanted = state_at(x->plan, now->t_s);
    const tango_vec3 off_m = vec3_sub(wanted.p_world_m, now->p_world_m);
    rig_command(x->sensors, &(vehicle_command){.v_world_mps = vec3_add_scaled(
                                                   wanted.v_world_mps, off_m, PATH_GAIN_PER_S),
                                               .yaw_rate_radps = wanted.rate_body_radps.z});
}

/* At a time on the IMU's clock, which its low-pass filter makes late. */
static vehicle_state truth_at(const flight *x, double t_s) {
    vehicle_state truth = rig_truth_at(x->sensors, t_s - imu_stream_delay_s(&x->setup.imu_stream));
    truth.t_s = t_s;
    return truth;
}

static double nees(const estimator_output *out, int first, tango_vec3 error) {
    double root[3][3];
    for (int i = 0; i < 3; i++) {
        memcpy(root[i], &out->pose_covariance[first + i][first], sizeof root[i]);
    }
    double whitened[3] = {error.x, error.y, error.z};
    if (!cholesky_factor(&root[0][0], 3, 3)) {
        return INFINITY;
    }
    cholesky_solve_lower(&root[0][0], 3, 3, whitened);
    return dense_dot(whitened, whitened, 3);
}

static bool take_frame(flight *x, double t_s, const camera_view *view, fault *f) {
    estimator_output out;
    if (!x->estimator->add_tracks(x->estimator, t_s, view->tracks, view->track_count, &out, f)) {
        return false;
    }
    if (x->plan->on_frame) {
        x->plan->on_frame(&out);
    }
    if (!out.started) {
        return true;
    }
    const vehicle_state truth = truth_at(x, out.state.t_s);
    const tango_pose true_pose = vehicle_pose(&truth);
    const tango_pose pose = estimator_frame(&out).pose;
    trial_result *r = x->result;
    r->started_s = fmin(r->started_s, t_s);
    r->final_velocity_error_mps = vec3_distance(pose.v_body_mps, true_pose.v_body_mps);
    r->persistent += (double)out.persistent_count;
    r->nees_rotation +=
        nees(&out, 0, quat_log(quat_mul(truth.q_world_body, quat_inverse(pose.q_world_body))));
    r->nees_position += nees(&out, 3, vec3_sub(truth.p_world_m, pose.p_world_m));
    r->heading_sigma_rad = fmin(r->heading_sigma_rad, sqrt(out.pose_covariance[2][2]));
    r->last = out.state;
    r->p_last_true_m = truth.p_world_m;
    r->output = out;
    r->degraded_s = fmin(r->degraded_s, out.health != HEALTH_GOOD ? t_s : INFINITY);
    r->lost_s = fmin(r->lost_s, out.health == HEALTH_LOST ? t_s : INFINITY);
    return trajectory_append(&x->truth, &true_pose, f) && trajectory_append(&x->estimate, &pose, f);
}

static bool take_reading(flight *x, rig_reading *reading, fault *f) {
    for (size_t i = 0; i < reading->aid_count; i++) {
        if (!x->plan->spoil_aid || x->plan->spoil_aid(&reading->aids[i])) {
            estimator_add_aid(x->estimator, &reading->aids[i]);
        }
    }
    imu_sample *sample = &reading->imu;
    sample->gyro_radps = vec3_add(sample->gyro_radps, x->plan->gyro_bias_radps);
    sample->accel_mps2 = vec3_add(sample->accel_mps2, x->plan->accel_bias_mps2);
    if (x->plan->spoil) {
        x->plan->spoil(sample);
    }
    return (reading->imu_lost || x->estimator->add_imu(x->estimator, sample, f)) &&
           (!reading->has_frame || take_frame(x, reading->frame_t_s, &reading->view, f));
}

static void perturb(nav_state *state, uint64_t seed) {
    rng r = rng_seeded(seed, UINT64_MAX);
    const nav_belief belief = builtin_first_belief(state);
    double error[NAV_SIZE];
    for (int i = 0; i < NAV_SIZE; i++) {
        error[i] = sqrt(belief.covariance.m[i][i]) * rng_normal(&r);
    }
    nav_state_correct(state, error);
}

static bool fly(flight *x, fault *f) {
    const scenario *s = &x->setup;
    rig_reading reading;
    if (!rig_step(x->sensors, &reading, f)) {
        return false;
    }
    const vehicle_state first = truth_at(x, 0);
    nav_state start = {.p_world_m = first.p_world_m,
                       .q_world_body = first.q_world_body,
                       .v_world_mps = first.v_world_mps};
    if (x->plan->uncertain_start) {
        perturb(&start, x->plan->seed);
    }
    if (!x->plan->self_start && !x->estimator->start(x->estimator, &start, f)) {
        return false;
    }
    /* Memory is taken now, so that any allocation between two frames is the estimator's. */
    const size_t frames = (size_t)(x->plan->duration_s * s->camera.rate_hz) + 1;
    x->truth.poses = array_reserve(NULL, &x->truth.capacity, frames, sizeof(tango_pose), f);
    x->estimate.poses = array_reserve(NULL, &x->estimate.capacity, frames, sizeof(tango_pose), f);
    if (!x->truth.poses || !x->estimate.poses) {
        return false;
    }
    estimator_set_interval(x->estimator, x->plan->interval_s);
    while (reading.truth.t_s <= x->plan->duration_s) {
        if (x->plan->wind_mps > 0) {
            steer(x, &reading.truth);
        }
        if (!take_reading(x, &reading, f) || !rig_step(x->sensors, &reading, f)) {
            return false;
        }
    }
    return x->estimate.count > 0 || FAIL(f, "the estimator never started");
}

static bool set_up(const char *keys, scenario *s, fault *f) {
    bool ok = scenario_load("hover", s, f);
    char key[64];
    char value[64];
    for (int used = 0; ok && sscanf(keys, " %63[^=]=%63s%n", key, value, &used) == 2;
         keys += used) {
        ok = scenario_set(s, key, value, f);
    }
    return ok && scenario_complete(s, f);
}

bool trial_fly(const trial *t, trial_result *result, fault *f) {
    flight x = {.plan = t, .result = result};
    *result = (trial_result){.started_s = INFINITY,
                             .heading_sigma_rad = INFINITY,
                             .degraded_s = INFINITY,
                             .lost_s = INFINITY};
    if (!set_up(t->keys, &x.setup, f)) {
        return false;
    }
    x.setup.estimator.window = t->window;
    terrain_shape shape = x.setup.terrain;
    shape.scenery_near_m = 5;
    shape.scenery_far_m = 40;
    const terrain ground = terrain_make(&shape, t->seed);
    x.setup.estimator_delay_s = x.setup.estimator.calibrate ? CALIBRATING_DELAY_S : 0;
    const scenario_camera true_camera = scenario_true_camera(&x.setup, t->seed);
    result->true_camera = true_camera.model;
    result->true_camera.timeshift_s += x.setup.errors.time_shift_s;
    rail exact = {{.advance = advance, .command = ignore_command, .destroy = leave_alone}, t};
    vehicle *craft = t->wind_mps > 0 ? create_multicopter(&x, f) : &exact.base;
    x.sensors = craft ? rig_create(craft, &x.setup, &ground, t->seed, f) : NULL;
    x.estimator = x.sensors ? estimator_create(ESTIMATOR_BUILTIN, &x.setup.estimator, f) : NULL;
    const eval_options options = eval_options_default();
    eval_result score;
    const bool ok =
        x.estimator && fly(&x, f) && eval_trajectories(&x.truth, &x.estimate, &options, &score, f);
    if (ok) {
        result->ate_m = score.ate_rmse_m;
        result->persistent /= (double)x.estimate.count;
        result->nees_rotation /= (double)x.estimate.count;
        result->nees_position /= (double)x.estimate.count;
    }
    if (x.estimator) {
        x.estimator->destroy(x.estimator);
    }
    rig_destroy(x.sensors);
    trajectory_free(&x.truth);
    trajectory_free(&x.estimate);
    return ok;
}
