#include "sim/vehicle/witness_model.h"

#include "sim/world/streams.h"

#define DEGREE_RAD (PI / 180)

static const wander_size POSITION_M = {{0.5, 0.5, 0.3}, 15};
static const wander_size VELOCITY_MPS = {{0.08, 0.08, 0.05}, 1};
static const wander_size ATTITUDE_RAD = {{0.5 * DEGREE_RAD, 0.5 * DEGREE_RAD, 2 * DEGREE_RAD}, 10};
static const wander_size PRESSURE_M = {{0, 0, 0.3}, 20};
static const double SCALE_ERROR = 0.01;
static const double COMPASS_ERROR_RAD = 2 * DEGREE_RAD;
static const double ACCEL_BIAS_MPS2 = 0.05;
/* Of one reading, after the autopilot's filters. */
static const double ACCEL_NOISE_MPS2 = 0.15;
static const double GYRO_NOISE_RADPS = 0.005;
static const double PRESSURE_NOISE_M = 0.15;

static tango_vec3 error_after(witness_model *w, wander *x, const wander_size *size, double dt_s) {
    return vec3_scale(wander_step(x, size, dt_s, &w->random), w->setup.errors);
}

witness_model witness_model_make(witness_setup setup, tango_vec3 origin_m, uint64_t seed) {
    witness_model w = {
        .setup = setup, .origin_m = origin_m, .random = rng_seeded(seed, STREAM_WITNESS)};
    w.scale = 1 + setup.errors * copysign(SCALE_ERROR, rng_normal(&w.random));
    w.compass_rad = setup.errors * copysign(COMPASS_ERROR_RAD, rng_normal(&w.random));
    w.accel_bias_mps2 = rng_normal_vec3(&w.random, setup.errors * ACCEL_BIAS_MPS2);
    w.position = wander_start(&w.random);
    w.velocity = wander_start(&w.random);
    w.attitude = wander_start(&w.random);
    w.pressure = wander_start(&w.random);
    /* The local origin is where the autopilot believed itself to be. */
    w.origin_m = vec3_add(origin_m, error_after(&w, &w.position, &POSITION_M, 0));
    return w;
}

witness_reading witness_model_read(witness_model *w, const vehicle_state *truth) {
    const double dt_s = fmax(0, truth->t_s - w->t_s);
    const double errors = w->setup.errors;
    w->t_s = truth->t_s;
    witness_reading r = {.has_position = w->setup.gps,
                         .has_velocity = w->setup.gps,
                         .has_attitude = true,
                         .has_rate = true,
                         .has_specific_force = true,
                         .has_pressure_height = true};
    const tango_vec3 p_m = vec3_scale(vec3_sub(truth->p_world_m, w->origin_m), w->scale);
    r.p_local_m = vec3_add(p_m, error_after(w, &w->position, &POSITION_M, dt_s));
    r.v_local_mps = vec3_add_scaled(error_after(w, &w->velocity, &VELOCITY_MPS, dt_s),
                                    truth->v_world_mps, w->scale);
    w->attitude_error_rad = error_after(w, &w->attitude, &ATTITUDE_RAD, dt_s);
    w->attitude_error_rad.z += w->compass_rad;
    r.q_local_body = quat_mul(quat_exp(w->attitude_error_rad), truth->q_world_body);
    r.rate_body_radps =
        vec3_add(truth->rate_body_radps, rng_normal_vec3(&w->random, errors * GYRO_NOISE_RADPS));
    r.specific_force_body_mps2 =
        vec3_add(vec3_add(vehicle_specific_force_mps2(truth), w->accel_bias_mps2),
                 rng_normal_vec3(&w->random, errors * ACCEL_NOISE_MPS2));
    r.pressure_height_m = p_m.z + error_after(w, &w->pressure, &PRESSURE_M, dt_s).z;
    r.pressure_height_m += errors * PRESSURE_NOISE_M * rng_normal(&w->random);
    return r;
}
