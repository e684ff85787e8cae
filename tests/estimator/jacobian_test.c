#include "estimator/filter/imu_queue.h"
#include "estimator/filter/landmark.h"
#include "estimator/lens.h"
#include "math/dense.h"
#include "math/random.h"
#include "unit.h"

enum { CASES = 50, UNKNOWNS = 2 * POSE_SIZE + LANDMARK_SIZE };
static const double STEP = 1e-6;

typedef struct {
    window_pose observer, anchor;
    anchored_point point;
    observation seen;
    camera_model camera;
} scene;

static window_pose random_pose(rng *r) {
    const camera_model camera = test_camera();
    const tango_quat q = quat_exp(rng_normal_vec3(r, 0.1));
    return window_pose_at(q, rng_normal_vec3(r, 0.5), &camera);
}

static scene random_scene(uint64_t seed) {
    const camera_model camera = test_camera();
    rng r = rng_seeded(seed, 0);
    scene s = {.camera = camera};
    s.observer = random_pose(&r);
    s.anchor = random_pose(&r);
    const tango_vec3 spread = rng_normal_vec3(&r, 0.2);
    s.point = (anchored_point){spread.x, spread.y, rng_uniform(&r, 0.005, 0.2)};
    assert_true(observation_from_pixel(&camera, (pixel){500, 100}, &s.seen));
    return s;
}

static scene nudged(scene s, int unknown, double step) {
    const camera_model camera = test_camera();
    double error[UNKNOWNS] = {0};
    error[unknown] = step;
    window_pose_correct(&s.observer, error, &camera);
    window_pose_correct(&s.anchor, error + POSE_SIZE, &camera);
    s.point.x += error[2 * POSE_SIZE];
    s.point.y += error[2 * POSE_SIZE + 1];
    s.point.inverse_depth += error[2 * POSE_SIZE + 2];
    return s;
}

static double entry(const landmark_row *row, int unknown) {
    if (unknown < 2 * POSE_SIZE) {
        return (unknown < POSE_SIZE ? row->observer : row->anchor)[unknown % POSE_SIZE];
    }
    return row->landmark[unknown - 2 * POSE_SIZE];
}

static reprojection reproject(scene s) {
    reprojection view;
    s.seen.camera = &s.camera;
    assert_true(landmark_reproject(s.point, &s.anchor, &s.observer, &s.seen, 2, &view));
    return view;
}

static tango_vec3 reanchor(scene s, landmark_row rows[LANDMARK_SIZE]) {
    anchored_point moved;
    assert_true(landmark_reanchor(s.point, &s.anchor, &s.observer, &moved, rows));
    assert_vec3_near(landmark_in_world(moved, &s.observer), landmark_in_world(s.point, &s.anchor),
                     1e-9);
    return vec3(moved.x, moved.y, moved.inverse_depth);
}

static void reprojection_matches_finite_differences(void **unused) {
    (void)unused;
    for (uint64_t seed = 0; seed < CASES; seed++) {
        const scene s = random_scene(seed);
        const reprojection view = reproject(s);
        for (int i = 0; i < UNKNOWNS; i++) {
            const reprojection above = reproject(nudged(s, i, STEP));
            const reprojection below = reproject(nudged(s, i, -STEP));
            for (int axis = 0; axis < 2; axis++) {
                assert_near(entry(&view.rows[axis], i),
                            (below.residual[axis] - above.residual[axis]) / (2 * STEP), 1e-5);
            }
        }
    }
}

static void anchor_change_matches_finite_differences(void **unused) {
    (void)unused;
    for (uint64_t seed = 0; seed < CASES; seed++) {
        const scene s = random_scene(seed);
        landmark_row rows[LANDMARK_SIZE];
        landmark_row other[LANDMARK_SIZE];
        reanchor(s, rows);
        for (int i = 0; i < UNKNOWNS; i++) {
            const tango_vec3 change =
                vec3_sub(reanchor(nudged(s, i, STEP), other), reanchor(nudged(s, i, -STEP), other));
            assert_vec3_near(vec3(entry(&rows[0], i), entry(&rows[1], i), entry(&rows[2], i)),
                             vec3_scale(change, 0.5 / STEP), 1e-7);
        }
    }
}

static const camera_motion SOME_MOTION = {{0.3, -0.5, 0.2}, {2, 1, -1}};

/* A landmark must be able to make up for any shift of the observers, and for any change of scale.
 */
static void a_delayed_observation_shows_neither_place_nor_scale(void **unused) {
    (void)unused;
    for (uint64_t seed = 0; seed < CASES; seed++) {
        scene s = random_scene(seed);
        s.observer.motion = SOME_MOTION;
        s.camera.readout_s = s.seen.delay_s = 0.02;
        const reprojection view = reproject(s);
        const tango_vec3 baseline_m = vec3_sub(s.observer.p_camera_m, s.anchor.p_camera_m);
        const tango_vec3 ray = mat3_apply(s.anchor.r_world_camera, vec3(s.point.x, s.point.y, 1));
        const double rho = s.point.inverse_depth;
        for (int axis = 0; axis < 2; axis++) {
            const landmark_row *h = &view.rows[axis];
            const tango_vec3 by_position = vec3(h->observer[3], h->observer[4], h->observer[5]);
            assert_near(vec3_dot(by_position, baseline_m) - rho * h->landmark[2], 0, 1e-9);
            assert_near(vec3_dot(by_position, ray) - rho * rho * h->landmark[2], 0, 1e-9);
        }
    }
}

/* The scene as another calibration has it. The pixel stays, and so do the body's poses. */
static scene recalibrated(scene s, camera_model camera, int unknown, double step) {
    const double none[POSE_SIZE] = {0};
    double error[CALIBRATION_SIZE] = {0};
    error[unknown] = step;
    calibration_correct(&camera, error);
    window_pose_correct(&s.observer, none, &camera);
    window_pose_correct(&s.anchor, none, &camera);
    s.camera = camera;
    s.seen.delay_s = camera.timeshift_s + camera.readout_s * s.seen.row;
    return s;
}

static void calibration_jacobians_match_finite_differences(void **unused) {
    (void)unused;
    for (uint64_t seed = 0; seed < CASES; seed++) {
        camera_model camera = test_camera();
        camera.distortion = seed % 2 ? DISTORTION_RADTAN : DISTORTION_EQUIDISTANT;
        scene s = random_scene(seed);
        s.observer.motion = s.observer.sure_motion = SOME_MOTION;
        landmark_row rows[LANDMARK_SIZE];
        const tango_vec3 moved = reanchor(s, rows);
        assert_true(observation_from_pixel(&camera, camera_distort(&camera, moved.x, moved.y, NULL),
                                           &s.seen));
        double jacobian[2][CALIBRATION_SIZE];
        double anchor_jacobian[LANDMARK_SIZE][CALIBRATION_SIZE];
        landmark_reproject_jacobian(s.point, &s.anchor, &s.observer, &s.seen, 2, jacobian);
        landmark_reanchor_jacobian(s.point, &s.anchor, &s.observer, anchor_jacobian);
        for (int i = 0; i < CALIBRATION_SIZE; i++) {
            const scene above = recalibrated(s, camera, i, STEP);
            const scene below = recalibrated(s, camera, i, -STEP);
            for (int axis = 0; axis < 2; axis++) {
                assert_near(jacobian[axis][i],
                            (reproject(below).residual[axis] - reproject(above).residual[axis]) /
                                (2 * STEP),
                            1e-4);
            }
            assert_vec3_near(
                vec3(anchor_jacobian[0][i], anchor_jacobian[1][i], anchor_jacobian[2][i]),
                vec3_scale(vec3_sub(reanchor(above, rows), reanchor(below, rows)), 0.5 / STEP),
                1e-7);
        }
    }
}

/* What a turn of the whole world about the vertical does to a row, for a pose at its first
 * estimate. */
static double heading_effect(const double h[POSE_SIZE], const window_pose *pose) {
    return h[2] + vec3_dot(vec3_at(h + 3), vec3_cross(vec3(0, 0, 1), pose->p_first_m));
}

static void observations_say_nothing_of_heading_after_updates(void **unused) {
    (void)unused;
    for (uint64_t seed = 0; seed < CASES; seed++) {
        const scene s = nudged(nudged(random_scene(seed), 3, 0.3), POSE_SIZE + 4, -0.2);
        const landmark_row row = reproject(s).rows[seed % 2];
        assert_near(heading_effect(row.observer, &s.observer) +
                        heading_effect(row.anchor, &s.anchor),
                    0, 1e-9);
    }
}

static const nav_state MOVING = {
    0, {1, 2, 3}, {0.1, -0.3, 0.3, 0.9}, {2, -1, 0.5}, {0.01, 0.02, -0.03}, {0.1, -0.1, 0.2}};

static propagation propagate(const nav_state *from, const imu_noise *noise) {
    static imu_queue queue;
    for (int i = (int)queue.count; i <= 100; i++) {
        const double t = i / 200.0;
        imu_queue_push(&queue, &(imu_sample){.t_s = t,
                                             .gyro_radps = {sin(3 * t), 0.5, -t},
                                             .accel_mps2 = {t, 2 * cos(5 * t), 9}});
    }
    propagation r;
    propagation_begin(&r, from);
    imu_queue_propagate(&queue, 0.4975, noise, &r);
    return r;
}

static void transition_matches_finite_differences(void **unused) {
    (void)unused;
    const propagation r = propagate(&MOVING, NULL);
    for (int i = 0; i < NAV_SIZE; i++) {
        double error[NAV_SIZE] = {0};
        error[i] = STEP;
        nav_state from = MOVING;
        nav_state_correct(&from, error);
        const nav_state end = propagate(&from, NULL).state;
        double change[NAV_SIZE];
        nav_state_error(&r.state, &end, change);
        for (int row = 0; row < NAV_SIZE; row++) {
            assert_near(r.transition.m[row][i], change[row] / STEP, 1e-4);
        }
    }
}

static void heading_direction(tango_vec3 p_m, tango_vec3 v_mps, double out[NAV_SIZE]) {
    const double direction[NAV_SIZE] = {0, 0, 1, -p_m.y, p_m.x, 0, -v_mps.y, v_mps.x};
    for (int i = 0; i < NAV_SIZE; i++) {
        out[i] = direction[i];
    }
}

static void transition_carries_heading_between_first_estimates(void **unused) {
    (void)unused;
    const tango_vec3 p_moved_m = {0.3, -0.2, 0.1};
    const tango_vec3 v_moved_mps = {-0.1, 0.2, 0.3};
    propagation r = propagate(&MOVING, NULL);
    propagation_use_first_estimate(&r, p_moved_m, v_moved_mps);
    double before[NAV_SIZE];
    double after[NAV_SIZE];
    heading_direction(vec3_sub(MOVING.p_world_m, p_moved_m),
                      vec3_sub(MOVING.v_world_mps, v_moved_mps), before);
    heading_direction(r.state.p_world_m, r.state.v_world_mps, after);
    for (int i = 0; i < NAV_SIZE; i++) {
        assert_near(dense_dot(r.transition.m[i], before, NAV_SIZE), after[i], 1e-4);
    }
}

static void white_noise_grows_as_its_integrals(void **unused) {
    (void)unused;
    const propagation r = propagate(&MOVING, &(imu_noise){.accel_noise = 2});
    const double t = r.elapsed_s;
    assert_near(r.noise.m[NAV_VELOCITY][NAV_VELOCITY], 4 * t, 1e-12);
    assert_near(r.noise.m[NAV_VELOCITY][NAV_POSITION], 4 * t * t / 2, 1e-12);
    assert_near(r.noise.m[NAV_POSITION][NAV_POSITION], 4 * t * t * t / 3, 1e-12);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reprojection_matches_finite_differences),
        cmocka_unit_test(anchor_change_matches_finite_differences),
        cmocka_unit_test(a_delayed_observation_shows_neither_place_nor_scale),
        cmocka_unit_test(calibration_jacobians_match_finite_differences),
        cmocka_unit_test(observations_say_nothing_of_heading_after_updates),
        cmocka_unit_test(transition_matches_finite_differences),
        cmocka_unit_test(transition_carries_heading_between_first_estimates),
        cmocka_unit_test(white_noise_grows_as_its_integrals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
