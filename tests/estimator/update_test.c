#include "estimator/aids/aid_queue.h"
#include "estimator/filter/aid_belief.h"
#include "estimator/filter/state_update.h"
#include "estimator/kinds/builtin.h"
#include "estimator/lens.h"
#include "unit.h"

static const double ONE = 1;

/* Its height has a variance of 4, and slot 2 holds 5 with a variance of 9. */
static void start_with_a_slot(vio_state *s, nav_belief *belief) {
    const camera_model camera = test_camera();
    estimator_config config = estimator_config_default(&camera);
    config.fuses[AID_BAROMETER] = true;
    assert_true(state_init(s, &config));
    *belief = builtin_first_belief(&(nav_state){.q_world_body = quat_identity()});
    belief->covariance.m[NAV_POSITION + 2][NAV_POSITION + 2] = 4;
    state_start(s, belief);
    state_set_aid(s, 2, 5, 3);
}

static double stage_height_plus_slot(vio_state *s, measurement *m, double residual, double sigma) {
    measurement_begin(m, 1);
    measurement_add(m, 0, nav_index(s, NAV_POSITION + 2), 1, &ONE);
    measurement_add(m, 0, aid_index(s, 2), 1, &ONE);
    m->residual[0] = residual;
    m->sigma[0] = sigma;
    return state_stage(s, m);
}

static void only_accepted_measurements_update_the_state(void **unused) {
    (void)unused;
    vio_state s;
    nav_belief belief;
    measurement m;
    start_with_a_slot(&s, &belief);
    assert_near(stage_height_plus_slot(&s, &m, 17, 2), 17, 1e-12);
    assert_near(state_staged_variance(&s, &m, 0), 13, 1e-12);
    /* Twice with a variance of 6 is once with 3. */
    for (int i = 0; i < 2; i++) {
        stage_height_plus_slot(&s, &m, 8, sqrt(6));
        state_accept(&s);
    }
    assert_true(isinf(stage_height_plus_slot(&s, &m, NAN, 1)));
    assert_true(state_update(&s));
    assert_near(s.nav.p_world_m.z, 8 * 4 / 16.0, 1e-12);
    assert_near(s.aid[2], 5 + 8 * 9 / 16.0, 1e-12);
    assert_near(state_variance(&s, aid_index(&s, 2)), 9 - 81 / 16.0, 1e-12);
    state_free(&s);
}

static void a_slot_follows_the_state_over_a_restart(void **unused) {
    (void)unused;
    vio_state s;
    nav_belief then;
    measurement m;
    start_with_a_slot(&s, &then);
    measurement_begin(&m, 1);
    measurement_add(&m, 0, nav_index(&s, NAV_POSITION + 2), 1, &(double){-1});
    state_define(&s, aid_index(&s, 2), &m, &(double){0.25});
    aid_belief slots;
    aid_belief_take(&slots, &s);

    nav_belief now = then;
    now.state.p_world_m.z = 1;
    now.covariance.m[NAV_POSITION + 2][NAV_POSITION + 2] = 1;
    state_start(&s, &now);
    aid_belief_restore(&slots, &then, &s);
    assert_near(s.aid[2], 4, 1e-12);
    assert_near(state_variance(&s, aid_index(&s, 2)), 1.25, 1e-12);
    stage_height_plus_slot(&s, &m, 0, 1);
    assert_near(state_staged_variance(&s, &m, 0), 0.25, 1e-12);
    state_free(&s);
}

static int count_due(const aid_queue *queue, double from_s, double to_s) {
    int count = 0;
    for (size_t cursor = 0; aid_queue_next(queue, from_s, to_s, &cursor);) {
        count++;
    }
    return count;
}

static void each_sample_belongs_to_one_frame_even_if_late(void **unused) {
    (void)unused;
    static aid_queue queue;
    for (int i = -AID_QUEUE_CAPACITY; i <= 10; i++) {
        aid_queue_push(&queue, &(aid_sample){.t_s = i}, -INFINITY);
    }
    aid_queue_push(&queue, &(aid_sample){.t_s = 2}, 5);
    assert_int_equal(count_due(&queue, 0, 5), 5);
    assert_int_equal(count_due(&queue, 5, 10), 6);
    assert_int_equal(count_due(&queue, -INFINITY, 10), AID_QUEUE_CAPACITY);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_accepted_measurements_update_the_state),
        cmocka_unit_test(a_slot_follows_the_state_over_a_restart),
        cmocka_unit_test(each_sample_belongs_to_one_frame_even_if_late),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
