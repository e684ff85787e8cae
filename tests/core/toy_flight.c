#include "toy_flight.h"

#include <string.h>

#include "math/rotation.h"
#include "unit.h"

static const double LAG_S = 0.6;
static const double LOSS_PER_STEP = 0.0075;

static void refill(toy_flight *flight) {
    while (flight->feature_count < TOY_FEATURES) {
        const tango_vec3 spread_m = rng_normal_vec3(&flight->random, 0.4 * flight->p_m.z);
        flight->features[flight->feature_count++].p_world_m =
            vec3_level(vec3_add(flight->p_m, spread_m));
    }
}

static void advance(toy_flight *flight) {
    flight->t_s += TOY_STEP_S;
    const tango_vec3 before_mps = flight->v_mps;
    flight->v_mps = vec3_lerp(before_mps, flight->commands_mps[0], 1 - exp(-TOY_STEP_S / LAG_S));
    flight->p_m = vec3_add_scaled(flight->p_m, vec3_add(before_mps, flight->v_mps), TOY_STEP_S / 2);
    flight->flown_m += vec3_norm(flight->v_mps) * TOY_STEP_S;
    if (flight->silent) {
        return;
    }
    const tango_frame frame = {{flight->t_s, flight->p_m, flight->attitude,
                                quat_unrotate(flight->attitude, flight->v_mps),
                                !flight->omits_velocity},
                               flight->features,
                               flight->feature_count,
                               flight->needs_no_parallax};
    if (flight->follows_pace &&
        flight->t_s - flight->keyframe_t_s < flight->result.advised_interval_s - 1e-3) {
        assert_int_equal(tango_control_add_pose(flight->control, &frame.pose), TANGO_OK);
        return;
    }
    flight->keyframe_t_s = flight->t_s;
    assert_int_equal(tango_control_add_frame(flight->control, &frame), TANGO_OK);
}

/* As an estimator does, it judges new features by the parallax of the window's own poses. */
static bool has_parallax(const toy_flight *flight) {
    if (flight->result.features > 0) {
        return flight->result.metric > tango_gate_metric(11, 50000);
    }
    return flight->result.observed_interval_s > flight->result.needed_interval_s;
}

void toy_start(toy_flight *flight, const tango_settings *settings, double height_m,
               tango_vec3 v_mps) {
    *flight = (toy_flight){.random = rng_seeded(1, 0),
                           .p_m = {0, 0, height_m},
                           .v_mps = v_mps,
                           .loss = LOSS_PER_STEP,
                           .attitude = quat_identity(),
                           .axes = TANGO_AXES_WORLD};
    assert_int_equal(tango_control_init(flight->memory, sizeof flight->memory, TOY_FEATURES,
                                        settings, &flight->control),
                     TANGO_OK);
    for (size_t i = 0; i < TOY_DELAY_STEPS; i++) {
        flight->commands_mps[i] = v_mps;
    }
    refill(flight);
    for (int i = 0; i < settings->window; i++) {
        advance(flight);
    }
    flight->flown_m = 0;
}

void toy_step(toy_flight *flight, tango_vec3 v_nom_mps, const tango_path_point *path) {
    tango_request request = flight->extras;
    request.t_s = flight->t_s + flight->age_s;
    request.v_nom_mps = v_nom_mps;
    request.axes = flight->axes;
    request.path = path;
    assert_int_equal(tango_control_step(flight->control, &request, &flight->result), TANGO_OK);
    for (size_t i = flight->feature_count; i-- > 0;) {
        const tango_vec3 apart_m = vec3_sub(flight->features[i].p_world_m, flight->p_m);
        if (rng_uniform(&flight->random, 0, 1) < flight->loss ||
            vec3_norm(vec3_level(apart_m)) > flight->p_m.z) {
            flight->features[i] = flight->features[--flight->feature_count];
        }
    }
    if (!flight->blind && (flight->needs_no_parallax || has_parallax(flight))) {
        refill(flight);
    }
    advance(flight);
    memmove(flight->commands_mps, flight->commands_mps + 1,
            (TOY_DELAY_STEPS - 1) * sizeof(tango_vec3));
    flight->commands_mps[TOY_DELAY_STEPS - 1] = flight->result.v_world_mps;
}

void toy_fly(toy_flight *flight, tango_vec3 v_nom_mps, double duration_s) {
    for (long i = lround(duration_s / TOY_STEP_S); i > 0; i--) {
        toy_step(flight, v_nom_mps, NULL);
    }
}
