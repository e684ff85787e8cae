#include "sim/sensors/aid_models.h"

#include "sim/world/streams.h"

static const double RATE_HZ[AID_KINDS] = {
    [AID_BAROMETER] = 10, [AID_RANGEFINDER] = 20, [AID_GPS] = 5};

/* 0.3 m of noise in all. As on a real vehicle, most of it is turbulence that lasts a second or so.
 */
static const double PRESSURE_NOISE_M = 0.1;
static const double TURBULENCE_M = 0.283;
static const double TURBULENCE_S = 1;
static const double PRESSURE_WALK_M2PS = 1.0 / 600; /* 1 m in 10 minutes */
static const double PRESSURE_SCALE_ERROR = 0.02;
/* The error grows with the square of the airspeed, and is greatest from this speed on. */
static const double AIRFLOW_ERROR_M = 0.5;
static const double AIRFLOW_FULL_MPS = 12;
/* Near the ground the rotors raise the pressure, so the height reads low. */
static const double GROUND_EFFECT_M = 1.5;
static const double GROUND_EFFECT_HEIGHT_M = 0.5;

static const double RANGE_NOISE_M = 0.1;
static const double RANGE_LEAST_M = 0.05;
static const double RANGE_MOST_M = 60;
/* How often a run of missing or short returns begins, and its mean length. */
static const double DROPOUTS_PER_S = 0.1;
static const double DROPOUT_S = 0.5;
static const double SHORT_RETURNS_PER_S = 0.1;
static const double SHORT_RETURN_S = 0.1;

/* Where the world's origin lies. */
static const geo_point ORIGIN = {41.1, 29.02, 100};
static const wander_size FIX_WANDER_M = {{1.06, 1.06, 2}, 60}; /* 1.5 m RMS in the level */
static const wander_size SPEED_WANDER_MPS = {{0.04, 0.04, 0.06}, 1};
static const double FIX_NOISE_M = 0.03;
static const double SPEED_NOISE_MPS = 0.04;
static const double STATED_SPEED_SIGMA_MPS = 0.2;
/* The signal weakens for so long before it is lost, and is weak for as long when it returns. The
 * receiver notices only a little later. */
static const double WEAK_S = 5;
static const double NOTICED_AFTER_S = 1;
static const double WEAKEST_ERROR_FACTOR = 4; /* the error that is added, over the usual one */

aid_models aid_models_make(double errors, gps_outage outage, const terrain *ground, uint64_t seed) {
    aid_models m = {.errors = errors,
                    .outage = outage,
                    .ground = ground,
                    .random = {[AID_BAROMETER] = rng_seeded(seed, STREAM_BAROMETER),
                               [AID_RANGEFINDER] = rng_seeded(seed, STREAM_RANGEFINDER),
                               [AID_GPS] = rng_seeded(seed, STREAM_GPS)}};
    rng *random = &m.random[AID_BAROMETER];
    m.barometer.scale = 1 + errors * copysign(PRESSURE_SCALE_ERROR, rng_normal(random));
    m.barometer.port = vec3_unit(vec3_level(rng_normal_vec3(random, 1)));
    random = &m.random[AID_GPS];
    m.gps.position = wander_start(random);
    m.gps.velocity = wander_start(random);
    m.gps.weak_pull = rng_normal_vec3(random, 1);
    return m;
}

bool aid_models_due(const aid_models *m, aid_kind kind, double t_s) {
    return t_s >= (double)m->readings[kind] / RATE_HZ[kind];
}

static double pressure_height_m(aid_models *m, const vehicle_state *truth) {
    rng *random = &m->random[AID_BAROMETER];
    m->barometer.drift_m += sqrt(PRESSURE_WALK_M2PS / RATE_HZ[AID_BAROMETER]) * rng_normal(random);
    const double kept = exp(-1 / (RATE_HZ[AID_BAROMETER] * TURBULENCE_S));
    m->barometer.turbulence_m = kept * m->barometer.turbulence_m +
                                TURBULENCE_M * sqrt(1 - kept * kept) * rng_normal(random);
    const tango_vec3 flow_mps =
        quat_unrotate(truth->q_world_body, vec3_sub(truth->v_world_mps, truth->wind_mps));
    const double facing = 0.75 + 0.25 * vec3_dot(vec3_unit(flow_mps), m->barometer.port);
    const double airflow_m =
        AIRFLOW_ERROR_M * facing * fmin(1, square(vec3_norm(flow_mps) / AIRFLOW_FULL_MPS));
    const double clearance_m = fmax(0, terrain_clearance_m(m->ground, truth->p_world_m));
    const double dip_m =
        GROUND_EFFECT_M * square(truth->rotor_speed) * exp(-clearance_m / GROUND_EFFECT_HEIGHT_M);
    const double error_m = m->barometer.drift_m + m->barometer.turbulence_m + airflow_m - dip_m +
                           PRESSURE_NOISE_M * rng_normal(random);
    return ORIGIN.altitude_m + m->barometer.scale * truth->p_world_m.z + m->errors * error_m;
}

/* Starts a run by chance. Its length is exponentially distributed. */
static bool begins_run(aid_models *m, double per_s, double mean_s, double t_s, double *until_s) {
    rng *random = &m->random[AID_RANGEFINDER];
    const bool begins = rng_uniform(random, 0, 1) < m->errors * per_s / RATE_HZ[AID_RANGEFINDER];
    if (begins) {
        *until_s = t_s - mean_s * log(1 - rng_uniform(random, 0, 1));
    }
    return begins;
}

static bool read_range(aid_models *m, double t_s, const vehicle_state *truth, double *range_m) {
    rng *random = &m->random[AID_RANGEFINDER];
    begins_run(m, DROPOUTS_PER_S, DROPOUT_S, t_s, &m->rangefinder.silent_until_s);
    if (begins_run(m, SHORT_RETURNS_PER_S, SHORT_RETURN_S, t_s, &m->rangefinder.short_until_s)) {
        m->rangefinder.short_share = rng_uniform(random, 0, 0.9);
    }
    const tango_vec3 beam = quat_rotate(truth->q_world_body, vec3(0, 0, -1));
    const double true_m = terrain_range_m(m->ground, truth->p_world_m, beam);
    const double share = t_s < m->rangefinder.short_until_s ? m->rangefinder.short_share : 1;
    const double noise_m = m->errors * RANGE_NOISE_M * rng_normal(random);
    *range_m = fmax(RANGE_LEAST_M, share * true_m + noise_m);
    return true_m <= RANGE_MOST_M && t_s >= m->rangefinder.silent_until_s;
}

/* From 0 for a good signal to 1 at the moment of its loss or return. */
static double weakness(gps_outage outage, double t_s) {
    const double away_s = fmax(outage.from_s - t_s, t_s - outage.until_s);
    return square(clamp(1 - away_s / WEAK_S, 0, 1));
}

static gps_fix read_fix(aid_models *m, double t_s, const vehicle_state *truth) {
    rng *random = &m->random[AID_GPS];
    const double dt_s = 1 / RATE_HZ[AID_GPS];
    tango_vec3 error_m = wander_step(&m->gps.position, &FIX_WANDER_M, dt_s, random);
    tango_vec3 error_mps = wander_step(&m->gps.velocity, &SPEED_WANDER_MPS, dt_s, random);
    error_m = vec3_add(error_m, rng_normal_vec3(random, FIX_NOISE_M));
    error_mps = vec3_add(error_mps, rng_normal_vec3(random, SPEED_NOISE_MPS));
    if (gps_is_out(m->outage, t_s)) {
        return (gps_fix){0};
    }
    const double weak = WEAKEST_ERROR_FACTOR * weakness(m->outage, t_s);
    const double noticed = WEAKEST_ERROR_FACTOR * weakness(m->outage, t_s - NOTICED_AFTER_S);
    const tango_vec3 usual_m = FIX_WANDER_M.sigma;
    error_m = vec3_add_scaled(error_m, m->gps.weak_pull, weak * usual_m.x);
    error_mps = vec3_add_scaled(vec3_scale(error_mps, 1 + weak), m->gps.weak_pull,
                                weak * usual_m.x / WEAK_S);
    /* A receiver never claims to be perfect. */
    const double stated = fmax(m->errors, 0.1) * (1 + noticed);
    return (gps_fix){
        .has_fix = true,
        .place = geo_from_world(ORIGIN, vec3_add_scaled(truth->p_world_m, error_m, m->errors)),
        .v_enu_mps = vec3_add_scaled(truth->v_world_mps, error_mps, m->errors),
        .sigma_level_m = stated * hypot(usual_m.x, usual_m.y),
        .sigma_up_m = stated * usual_m.z,
        .sigma_speed_mps = stated * STATED_SPEED_SIGMA_MPS};
}

bool aid_models_read(aid_models *m, aid_kind kind, double t_s, const vehicle_state *truth,
                     aid_sample *sample) {
    m->readings[kind]++;
    *sample = (aid_sample){.kind = kind, .t_s = t_s};
    if (kind == AID_RANGEFINDER) {
        return read_range(m, t_s, truth, &sample->range_m);
    }
    if (kind == AID_BAROMETER) {
        sample->height_m = pressure_height_m(m, truth);
    } else {
        sample->gps = read_fix(m, t_s, truth);
    }
    return true;
}
