/* No input breaks a limit: random settings, with random and hostile inputs from step to step. */
#include "scene.h"
#include "unit.h"

static const double TOLERANCE = 1e-9;
static test_scene s;

static bool one_in(rng *r, unsigned count) { return rng_next(r) % count == 0; }

static double log_uniform(rng *r, double low, double high) {
    return exp(rng_uniform(r, log(low), log(high)));
}

static tango_settings random_settings(rng *r) {
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    settings.threshold = one_in(r, 2);
    settings.min_metric = rng_uniform(r, -8, 4);
    settings.max_speed_mps = log_uniform(r, 0.3, 30);
    settings.max_climb_mps = one_in(r, 9) ? 0 : log_uniform(r, 0.1, 10);
    settings.max_descent_mps = one_in(r, 9) ? 0 : log_uniform(r, 0.1, 10);
    settings.max_accel_mps2 = log_uniform(r, 0.1, 20);
    settings.max_accel_z_mps2 = log_uniform(r, 0.1, 20);
    settings.vehicle_lag_s = log_uniform(r, 0.05, 3);
    settings.corridor_m = one_in(r, 2) ? 0 : log_uniform(r, 0.01, 100);
    settings.hold_radius_m = one_in(r, 2) ? 0 : log_uniform(r, 0.01, 100);
    settings.hold_motion = !one_in(r, 4);
    settings.pace = (int)(rng_next(r) % 3);
    settings.gate_range_m = one_in(r, 2) ? 0 : log_uniform(r, 10, 300);
    settings.feature_capacity = one_in(r, 2) ? 10 : 100;
    if (one_in(r, 3)) {
        settings.max_correction_mps = one_in(r, 5) ? 0 : log_uniform(r, 0.01, 10);
    }
    if (one_in(r, 3)) {
        settings.floor_m = s.p_m.z + rng_uniform(r, -6, 2);
        settings.ceiling_m = settings.floor_m + log_uniform(r, 0.01, 20);
    }
    return settings;
}

static tango_vec3 random_vector(rng *r) {
    const double scales[] = {0, 1e-300, 1e-9, 0.05, 1, 3, 3, 30, 1e13};
    tango_vec3 v = rng_normal_vec3(r, scales[rng_next(r) % 9]);
    v.z = one_in(r, 3) ? 0 : v.z;
    return one_in(r, 9) ? vec3(0, 0, v.z) : v;
}

static tango_path_point random_path(rng *r) {
    tango_path_point path = {.p_world_m = vec3_add(s.p_m, random_vector(r))};
    path.tangent_world = random_vector(r);
    path.to_stop_m = one_in(r, 4) ? 0 : (one_in(r, 4) ? INFINITY : rng_uniform(r, -5, 100));
    path.ahead_count = rng_next(r) % (TANGO_PATH_AHEAD + 1);
    for (size_t i = 0; i < path.ahead_count; i++) {
        path.ahead_world_m[i] = random_vector(r);
    }
    return path;
}

/* Returns whether the command has kept them. */
static bool check_constraints(const tango_request *request, const tango_result *out) {
    const tango_vec3 v = request->axes == TANGO_AXES_BODY ? out->v_body_mps : out->v_world_mps;
    const bool feasible = out->status != TANGO_STATUS_INFEASIBLE;
    for (size_t i = 0; i < request->constraint_count; i++) {
        const tango_constraint *c = &request->constraints[i];
        const double least_mps = feasible ? c->b_mps : fmin(c->b_mps, 0);
        assert_between(vec3_dot(c->a, v), least_mps - 1e-7 * vec3_norm(c->a) - 1e-8, INFINITY);
    }
    return feasible;
}

static void check_step(const tango_settings *limits, const tango_request *request,
                       const tango_result *out, const tango_vec3 *last_mps, double dt_s) {
    const tango_vec3 v = out->v_world_mps;
    assert_between(vec3_norm(v), 0, limits->max_speed_mps + TOLERANCE);
    assert_between(v.z, -limits->max_descent_mps, limits->max_climb_mps);
    assert_between(out->slack, 0, 100);
    assert_between(out->advised_interval_s, 0, limits->max_interval_s);

    const tango_pose *pose = &s.poses[s.window.pose_count - 1];
    const double vz_mps = quat_rotate(pose->q_world_body, pose->v_body_mps).z;
    assert_false(pose->p_world_m.z <= limits->floor_m && vz_mps <= 0 && v.z < 0 &&
                 (!last_mps || last_mps->z <= 0));
    assert_false(pose->p_world_m.z >= limits->ceiling_m && vz_mps >= 0 && v.z > 0 &&
                 (!last_mps || last_mps->z >= 0));

    if (request->constraint_count > 0) {
        return; /* they outrank the rest */
    }
    tango_vec3 nominal = vec3_limit(request->v_nom_mps, limits->max_speed_mps);
    nominal.z = clamp(nominal.z, -limits->max_descent_mps, limits->max_climb_mps);
    const bool banded = isfinite(limits->floor_m);
    const tango_vec3 change = vec3_sub(v, nominal);
    assert_between(vec3_norm(banded ? vec3_level(change) : change), 0,
                   limits->max_correction_mps + 1e-6);
    if (!limits->hold_motion && vec3_norm(request->v_nom_mps) == 0) {
        const double last_speed_mps = last_mps ? vec3_norm(vec3_level(*last_mps)) : 0;
        assert_between(vec3_norm(v), 0,
                       fmax(last_speed_mps - limits->max_accel_mps2 * dt_s, 0) + TOLERANCE);
    }
    if (!last_mps || !limits->hold_motion || isfinite(limits->max_correction_mps)) {
        return; /* these outrank acceleration */
    }
    const tango_vec3 step = vec3_sub(v, *last_mps);
    assert_between(vec3_norm(vec3_level(step)), 0, limits->max_accel_mps2 * dt_s + 1e-6);
    if (!banded) {
        assert_between(fabs(step.z), 0, limits->max_accel_z_mps2 * dt_s + TOLERANCE);
    }
    if (!banded && !request->path) {
        assert_between(v.z, fmin(nominal.z, last_mps->z) - TOLERANCE, INFINITY);
    }
}

/* Returns the number of steps that had constraints, and kept them. */
static int fly_at_random(uint64_t seed) {
    rng r = rng_seeded(seed, 0);
    scene_make(&s, &r, 6, 12);
    const tango_settings settings = random_settings(&r);
    static unsigned char memory[4096];
    tango_filter *filter = NULL;
    assert_int_equal(tango_filter_init(memory, sizeof memory, 6, &settings, &filter), TANGO_OK);
    tango_path_point path;
    tango_request request = {.axes = one_in(&r, 2) ? TANGO_AXES_WORLD : TANGO_AXES_BODY};
    tango_quat attitude = quat_identity();
    tango_vec3 last_mps;
    tango_constraint constraints[TANGO_MAX_CONSTRAINTS];
    tango_vec3 obstacles_m[TANGO_MAX_CONSTRAINTS];
    request.constraints = constraints;
    request.obstacles_world_m = obstacles_m;
    int kept = 0;
    for (int step = 0; step < 150; step++) {
        if (one_in(&r, 12)) {
            path = random_path(&r);
            request.path = one_in(&r, 2) ? &path : NULL;
            request.v_nom_mps = random_vector(&r);
            s.window.feature_count = rng_next(&r) % 13;
            request.constraint_count = one_in(&r, 4) ? 1U << rng_next(&r) % 5 : 0;
            request.obstacle_count = one_in(&r, 4) ? 1U << rng_next(&r) % 5 : 0;
            for (size_t i = 0; i < TANGO_MAX_CONSTRAINTS; i++) {
                constraints[i] = (tango_constraint){random_vector(&r), random_vector(&r).x};
                obstacles_m[i] = vec3_add(s.p_m, random_vector(&r));
            }
        }
        const double dt_s = rng_uniform(&r, 0.01, 0.1);
        request.t_s += dt_s;
        for (size_t j = 0; j < 6; j++) {
            s.poses[j] = scene_pose_at(&s, 0.1 * request.t_s + 0.03 * (double)j);
            s.poses[j].t_s = request.t_s - 0.03 * (double)(5 - j);
        }
        if (step > 0 && one_in(&r, 30)) {
            s.poses[rng_next(&r) % 6].p_world_m.x = NAN;
        } else {
            attitude = s.poses[5].q_world_body;
        }
        tango_result out;
        assert_int_equal(tango_filter_step(filter, &s.window, &request, &out), TANGO_OK);
        const bool in_body = request.axes == TANGO_AXES_BODY;
        tango_request in_world = request;
        if (in_body) {
            in_world.v_nom_mps = quat_rotate(attitude, request.v_nom_mps);
            assert_vec3_near(quat_rotate(attitude, out.v_body_mps), out.v_world_mps, TOLERANCE);
        }
        check_step(&settings, &in_world, &out, step > 0 ? &last_mps : NULL, dt_s);
        kept += check_constraints(&request, &out) && request.constraint_count > 0;
        last_mps = out.v_world_mps;
    }
    return kept;
}

static void no_input_breaks_a_limit(void **state) {
    (void)state;
    int kept = 0;
    for (uint64_t seed = 0; seed < 2000; seed++) {
        kept += fly_at_random(seed);
    }
    assert_in_range(kept, 10000, 60000);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_input_breaks_a_limit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
