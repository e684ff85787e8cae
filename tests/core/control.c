#include <stdlib.h>

#include "scene.h"
#include "unit.h"

enum { WINDOW = 8, FEATURES = 30 };
static test_scene s;
static tango_settings settings;
static tango_control *control;
static const tango_vec3 V_NOM = {0.5, 0, 0};

static int make_control(void **memory) {
    settings = settings_for(TANGO_MODE_HARD);
    settings.window = WINDOW;
    rng r = rng_seeded(1, 0);
    scene_make(&s, &r, SCENE_POSES, FEATURES);
    const size_t size = tango_control_size(WINDOW, 2 * FEATURES);
    *memory = malloc(size);
    return tango_control_init(*memory, size, 2 * FEATURES, &settings, &control) != TANGO_OK;
}

static int free_control(void **memory) {
    free(*memory);
    return 0;
}

/* Pose j with the features that it saw, listed from a different one each time. */
static tango_error add(size_t j) {
    tango_feature features[FEATURES];
    tango_frame frame = {.pose = s.poses[j], .features = features};
    for (size_t k = 0; k < FEATURES; k++) {
        const size_t i = (k + 7 * j) % FEATURES;
        if (!s.window.sights || s.sights[j][i]) {
            features[frame.feature_count++] = (tango_feature){
                .id = i << 50U,
                .p_world_m = scene_landmark(&s, i),
                .bearing_body = s.window.bearings_body ? scene_bearing(&s, j, i) : vec3(0, 0, 0)};
        }
    }
    return tango_control_add_frame(control, &frame);
}

static tango_result step_at(size_t j) {
    const tango_request request = {.t_s = s.poses[j].t_s, .v_nom_mps = V_NOM};
    tango_result result;
    assert_int_equal(tango_control_step(control, &request, &result), TANGO_OK);
    return result;
}

/* The filter on the window that ends at pose j, with the features that this pose saw. */
static tango_result expected_at(size_t j) {
    static test_scene part;
    const size_t oldest = j + 1 - WINDOW;
    part.window = s.window;
    part.window.poses = part.poses;
    part.window.pose_count = WINDOW;
    for (size_t k = 0; k < WINDOW; k++) {
        part.poses[k] = s.poses[oldest + k];
        for (size_t i = 0; i < FEATURES; i++) {
            part.sights[k][i] = s.sights[j][i] ? s.sights[oldest + k][i] : TANGO_SIGHT_NONE;
        }
    }
    if (s.window.sights) {
        part.window.bearings_body = s.bearings_body[oldest][0];
        part.window.sights = part.sights[0];
    }
    return scene_step(&part, &settings, V_NOM);
}

static void check_sliding(void) {
    for (size_t j = 0; j < SCENE_POSES; j++) {
        assert_int_equal(add(j), TANGO_OK);
        const tango_result got = step_at(j);
        if (j + 1 < WINDOW) {
            assert_int_equal(got.status, TANGO_STATUS_TOO_FEW_FEATURES);
            assert_vec3_near(got.v_body_mps, V_NOM, 0);
            continue;
        }
        const tango_result expected = expected_at(j);
        assert_int_equal(got.features, expected.features);
        assert_near(got.metric, expected.metric, 1e-9);
        assert_vec3_near(got.v_body_mps, expected.v_body_mps, 1e-7);
    }
}

static void slides_over_landmarks(void **state) {
    (void)state;
    check_sliding();
}

static void slides_over_tracks_with_gaps(void **state) {
    (void)state;
    rng r = rng_seeded(2, 0);
    scene_measure(&s, &r, 1e-3);
    scene_thin(&s, &r, 0.25);
    check_sliding();
}

static void bad_frames_are_dropped_and_counted(void **state) {
    (void)state;
    for (size_t j = 0; j < WINDOW; j++) {
        assert_int_equal(add(j), TANGO_OK);
    }
    const double metric = step_at(WINDOW - 1).metric;
    assert_int_equal(add(WINDOW - 2), TANGO_ERROR_TIME);
    s.poses[WINDOW].p_world_m.x = NAN;
    assert_int_equal(add(WINDOW), TANGO_ERROR_POSE);
    assert_near(step_at(WINDOW - 1).metric, metric, 0);

    tango_feature many[2 * FEATURES + 5] = {{0}};
    for (size_t i = 0; i < 2 * FEATURES + 5; i++) {
        many[i] = (tango_feature){.id = i, .bearing_body = {0, 0, -1}};
    }
    many[1].id = 0;
    many[2].p_world_m.z = INFINITY;
    many[3].sigma_m = NAN;
    many[4].quality = NAN;
    const tango_frame frame = {s.poses[WINDOW + 1], many, 2 * FEATURES + 5, false};
    assert_int_equal(tango_control_add_frame(control, &frame), TANGO_OK);
    const tango_drops drops = tango_control_drops(control);
    const tango_drops expected = {1, 1, 3, 1, 1};
    assert_memory_equal(&drops, &expected, sizeof drops);
}

static void a_restarted_clock_begins_a_new_window(void **state) {
    (void)state;
    for (size_t j = 40; j < 50; j++) {
        assert_int_equal(add(j), TANGO_OK);
    }
    check_sliding();
}

static void poses_between_frames_keep_it_fresh(void **state) {
    (void)state;
    for (size_t j = 0; j < WINDOW; j++) {
        assert_int_equal(add(j), TANGO_OK);
    }
    const double metric = step_at(WINDOW - 1).metric;
    size_t j = WINDOW;
    for (; s.poses[j].t_s < s.poses[WINDOW - 1].t_s + 0.8; j++) {
        assert_int_equal(tango_control_add_pose(control, &s.poses[j]), TANGO_OK);
        assert_near(step_at(j).metric, metric, 0);
        assert_int_not_equal(step_at(j).status, TANGO_STATUS_STALE_DATA);
    }
    assert_int_equal(tango_control_add_pose(control, &s.poses[j - 2]), TANGO_ERROR_TIME);
    /* A frame may come after later poses, and the window goes on. */
    assert_int_equal(add(j - 3), TANGO_OK);
    assert_int_equal(step_at(j - 1).features, FEATURES);
    assert_true(step_at(j - 1).metric > metric);

    for (; j < SCENE_POSES; j++) {
        assert_int_equal(tango_control_add_pose(control, &s.poses[j]), TANGO_OK);
    }
    assert_int_equal(step_at(SCENE_POSES - 1).status, TANGO_STATUS_TOO_FEW_FEATURES);
}

static void a_pose_before_any_frame_is_not_stale(void **state) {
    (void)state;
    assert_int_equal(tango_control_add_pose(control, &s.poses[0]), TANGO_OK);
    assert_int_equal(step_at(0).status, TANGO_STATUS_TOO_FEW_FEATURES);
    s.poses[1].q_world_body.w = NAN;
    assert_int_equal(tango_control_add_pose(control, &s.poses[1]), TANGO_ERROR_POSE);
    assert_int_equal(tango_control_add_pose(control, NULL), TANGO_ERROR_ARGUMENT);
    assert_int_equal(step_at(SCENE_POSES - 1).status, TANGO_STATUS_STALE_DATA);
}

static void settings_change_in_flight(void **state) {
    (void)state;
    check_sliding();
    settings.min_metric = 5;
    assert_int_equal(tango_control_configure(control, &settings), TANGO_OK);
    assert_false(vec3_equal(step_at(SCENE_POSES - 1).v_body_mps, V_NOM));
    settings.mode = TANGO_MODE_NOMINAL;
    assert_int_equal(tango_control_configure(control, &settings), TANGO_OK);
    assert_int_equal(step_at(SCENE_POSES - 1).status, TANGO_STATUS_INACTIVE);
    settings.window++;
    assert_int_equal(tango_control_configure(control, &settings), TANGO_ERROR_SETTING);
    tango_control_reset(control);
    assert_int_equal(step_at(SCENE_POSES - 1).status, TANGO_STATUS_STALE_DATA);
}

#define WITH_CONTROL(test) cmocka_unit_test_setup_teardown(test, make_control, free_control)

int main(void) {
    const struct CMUnitTest tests[] = {WITH_CONTROL(slides_over_landmarks),
                                       WITH_CONTROL(slides_over_tracks_with_gaps),
                                       WITH_CONTROL(bad_frames_are_dropped_and_counted),
                                       WITH_CONTROL(a_restarted_clock_begins_a_new_window),
                                       WITH_CONTROL(poses_between_frames_keep_it_fresh),
                                       WITH_CONTROL(a_pose_before_any_frame_is_not_stale),
                                       WITH_CONTROL(settings_change_in_flight)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
