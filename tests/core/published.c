#include "scene.h"
#include "unit.h"

static test_scene s;

static tango_vec3 weighted(const tango_settings *settings, tango_vec3 v_nom, tango_vec3 change) {
    if (vec3_norm(v_nom) <= 0.1) {
        return vec3_scale(change, settings->w_parallel);
    }
    const tango_vec3 u = vec3_unit(v_nom);
    return vec3_add_scaled(vec3_scale(change, settings->w_perp), u,
                           (settings->w_parallel - settings->w_perp) * vec3_dot(u, change));
}

/* Of min |v - v_nom|_W^2 + priority slack^2 subject to residual(v) + slack >= 0. */
static void the_optimality_conditions_hold(void **state) {
    (void)state;
    int active = 0;
    for (uint64_t seed = 0; seed < 1000; seed++) {
        rng r = rng_seeded(seed, 0);
        const bool soft = seed % 2;
        tango_settings settings = settings_for(soft ? TANGO_MODE_SOFT : TANGO_MODE_HARD);
        settings.max_speed_mps = 1000;
        settings.min_metric = rng_uniform(&r, -5, 0);
        settings.w_parallel = rng_uniform(&r, 0.2, 5);
        settings.w_perp = rng_uniform(&r, 0.2, 20);
        settings.priority = rng_uniform(&r, 0.5, 20);
        scene_make(&s, &r, 12, 20);
        const tango_vec3 v_nom = rng_normal_vec3(&r, seed % 5 ? 2 : 0.03);
        const tango_result out = scene_step(&s, &settings, v_nom);
        const tango_vec3 g = out.g_body_per_m;
        const double residual = out.f_per_s + vec3_dot(g, out.v_body_mps) +
                                settings.gamma_per_s * (out.metric - settings.min_metric);
        assert_near(out.residual_per_s, residual, 1e-9);
        if (out.residual_nom_per_s >= 0) {
            assert_int_equal(out.status, TANGO_STATUS_INACTIVE);
            assert_true(vec3_equal(out.v_body_mps, v_nom) && out.slack == 0);
            continue;
        }
        active++;
        const tango_vec3 gradient = weighted(&settings, v_nom, vec3_sub(out.v_body_mps, v_nom));
        const double lambda = vec3_dot(gradient, g) / vec3_dot(g, g);
        assert_int_equal(out.status, soft ? TANGO_STATUS_RELAXED : TANGO_STATUS_CORRECTED);
        assert_true(lambda > 0);
        assert_vec3_near(gradient, vec3_scale(g, lambda), 1e-8);
        assert_near(out.slack, soft ? lambda / settings.priority : 0, 1e-8);
        assert_near(residual + out.slack, 0, 1e-8);
    }
    assert_in_range(active, 200, 800);
}

static void a_result_past_the_speed_limit_is_scaled_down(void **state) {
    (void)state;
    rng r = rng_seeded(1, 1);
    scene_make(&s, &r, 12, 20);
    tango_settings settings = settings_for(TANGO_MODE_HARD);
    settings.min_metric = 10;
    settings.max_speed_mps = 1000;
    const tango_result unbounded = scene_step(&s, &settings, vec3(1, 0, 0));
    settings.max_speed_mps = 2;
    const tango_result bounded = scene_step(&s, &settings, vec3(1, 0, 0));
    assert_int_equal(bounded.status, TANGO_STATUS_LIMITED);
    assert_vec3_near(bounded.v_body_mps, vec3_scale(vec3_unit(unbounded.v_body_mps), 2), 1e-12);

    settings.mode = TANGO_MODE_NOMINAL;
    const tango_result passed = scene_step(&s, &settings, vec3(1, 0, 0));
    assert_true(vec3_equal(passed.v_body_mps, vec3(1, 0, 0)) && passed.metric == bounded.metric);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_optimality_conditions_hold),
        cmocka_unit_test(a_result_past_the_speed_limit_is_scaled_down)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
