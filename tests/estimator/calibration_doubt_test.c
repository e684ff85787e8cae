#include "estimator/filter/calibration_doubt.h"
#include "estimator/lens.h"
#include "unit.h"

/* The share of what was learnt that the output keeps, of the centre and of the focal length. */
typedef struct {
    double centre, focal;
} kept_shares;

/* Everything is known to a tenth of its prior. The arguments are in those new deviations. */
static kept_shares after_learning(double centre_sigmas, double focal_sigmas) {
    const camera_model camera = test_camera();
    estimator_config config = estimator_config_default(&camera);
    config.calibrate = true;
    vio_state s;
    assert_true(state_init(&s, &config));
    state_start(&s, &(nav_belief){.state.q_world_body = quat_identity()});
    const int first = calibration_index(&s);
    for (int i = first; i < first + CALIBRATION_SIZE; i++) {
        state_row(&s, s.covariance, i)[i] /= 100;
    }
    const int parts[] = {CALIBRATION_CENTRE, CALIBRATION_FOCAL};
    const double sigmas[] = {centre_sigmas, focal_sigmas};
    for (int k = 0; k < 2; k++) {
        s.calibration_learnt[parts[k]] = sigmas[k] * sqrt(state_variance(&s, first + parts[k]));
    }
    calibration_doubt doubt = {0};
    calibration_doubt_update(&doubt, &s, 100);
    double kept[2];
    for (int k = 0; k < 2; k++) {
        kept[k] = 1 + calibration_doubt_error(&doubt, &s, first + parts[k]) /
                          s.calibration_learnt[parts[k]];
    }
    state_free(&s);
    return (kept_shares){kept[0], kept[1]};
}

static void what_noise_explains_is_given_back(void **unused) {
    (void)unused;
    const kept_shares kept = after_learning(1.5, 1.5);
    assert_near(kept.centre, 0, 0.01);
    assert_near(kept.focal, 0, 0.01);
}

static void a_wrong_focal_length_leaves_the_centre_as_given(void **unused) {
    (void)unused;
    const kept_shares kept = after_learning(1.5, 10);
    assert_near(kept.centre, 0, 0.01);
    assert_near(kept.focal, 1, 0.01);
}

static void a_wrong_centre_is_learnt(void **unused) {
    (void)unused;
    assert_near(after_learning(10, 1.5).centre, 1, 0.01);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_noise_explains_is_given_back),
        cmocka_unit_test(a_wrong_focal_length_leaves_the_centre_as_given),
        cmocka_unit_test(a_wrong_centre_is_learnt),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
