#include "base/array.h"
#include "estimator/trial_checks.h"
#include "math/rotation.h"

static const double FAULT_S = 10;
static const double M_PER_DEG = 111e3;
static const char *const FUSING[AID_KINDS] = {
    "estimator.barometer=true", "estimator.rangefinder=true terrain.hills=5", "estimator.gps=true"};

/* What the trial's hooks do and see. */
static struct {
    aid_kind kind;
    aid_state fault; /* the one to cause */
    double ends_s;
    aid_sample last_sound;
    double named_s;
    aid_state named;
    double largest_correction_m;
    tango_vec3 corrected_m;
} watch;

static void watch_for(aid_kind kind, aid_state cause) {
    watch.kind = kind;
    watch.fault = cause;
    watch.ends_s = watch.named_s = INFINITY;
    watch.named = AID_ABSENT;
    watch.largest_correction_m = 0;
    watch.corrected_m = vec3(0, 0, 0);
}

static void add_error(aid_sample *sample, double error_m, double rate_mps) {
    if (sample->kind == AID_BAROMETER) {
        sample->height_m += error_m;
    } else if (sample->kind == AID_RANGEFINDER) {
        sample->range_m += error_m;
    } else {
        sample->gps.place.latitude_deg += error_m / M_PER_DEG;
        sample->gps.v_enu_mps.y += rate_mps;
    }
}

static bool cause_fault(aid_sample *sample) {
    const double t_s = sample->t_s;
    if (t_s < FAULT_S || t_s > watch.ends_s) {
        watch.last_sound = *sample;
    } else if (watch.fault == AID_STUCK) {
        *sample = watch.last_sound;
        sample->t_s = t_s;
    } else if (watch.fault == AID_STEPPED) {
        add_error(sample, 8, 0);
    } else if (watch.fault == AID_DRIFTING) {
        add_error(sample, 0.5 * (t_s - FAULT_S), 0.5);
    } else {
        return watch.fault != AID_SILENT;
    }
    return true;
}

static void observe(const estimator_output *out) {
    const aid_state state = out->aids[watch.kind].state;
    if (isinf(watch.named_s) && (aid_is_dropped(state) || state == AID_SILENT)) {
        watch.named_s = out->state.t_s;
        watch.named = state;
    }
    watch.largest_correction_m = fmax(watch.largest_correction_m,
                                      vec3_distance(out->corrected.p_world_m, watch.corrected_m));
    watch.corrected_m = out->corrected.p_world_m;
}

static trial leg(const char *keys, uint64_t seed, double duration_s) {
    trial t = trial_default(seed);
    t.keys = keys;
    t.height_m = 30;
    t.speed_mps = 6;
    t.weave = 0;
    t.interval_s = 0.15;
    t.duration_s = duration_s;
    t.spoil_aid = cause_fault;
    t.on_frame = observe;
    return t;
}

static double error_m(const trial_result *r) {
    return vec3_distance(r->last.p_world_m, r->p_last_true_m);
}

static void a_faulty_aid_is_named_and_does_not_drag_the_estimate(void **unused) {
    (void)unused;
    const aid_state faults[] = {AID_STUCK, AID_STEPPED, AID_DRIFTING, AID_SILENT};
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        for (size_t i = 0; i < COUNT_OF(faults); i++) {
            watch_for(kind, faults[i]);
            const trial t = leg(FUSING[kind], i, 22);
            const trial_result r = flown(&t);
            print_message("%s %s: %s at %.1f s, error %.2f m\n", aid_name(kind),
                          aid_state_name(faults[i]), aid_state_name(watch.named), watch.named_s,
                          error_m(&r));
            assert_between(watch.named_s, FAULT_S, FAULT_S + 10);
            /* A drift soon leaves the gate, and may be named a step. */
            assert_true(watch.named == faults[i] ||
                        (faults[i] == AID_DRIFTING && watch.named == AID_STEPPED));
            assert_int_equal(r.output.aids[kind].state, watch.named);
            assert_between(error_m(&r), 0, 1.5);
        }
    }
}

static void a_dropped_aid_comes_back_once_it_agrees(void **unused) {
    (void)unused;
    watch_for(AID_BAROMETER, AID_STEPPED);
    watch.ends_s = FAULT_S + 5;
    const trial t = leg(FUSING[AID_BAROMETER], 1, 30);
    const trial_result r = flown(&t);
    assert_int_equal(watch.named, AID_STEPPED);
    assert_int_equal(r.output.aids[AID_BAROMETER].state, AID_FUSED);
}

static void sound_aids_stay_fused_through_turns(void **unused) {
    (void)unused;
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        watch_for(kind, AID_FUSED);
        trial t = leg(FUSING[kind], 7, 20);
        t.weave = 1;
        const trial_result r = flown(&t);
        assert_true(isinf(watch.named_s));
        assert_int_equal(r.output.aids[kind].state, AID_FUSED);
        assert_between(r.nees_position, 0, 10);
    }
}

static const double NORTH_RAD = 2.5;

/* As if the estimator's world were turned on the Earth. */
static bool turn_fix(aid_sample *sample) {
    static geo_point origin;
    origin = sample->t_s == 0 ? sample->gps.place : origin;
    if (sample->gps.has_fix) {
        const tango_vec3 p_m = vec3_rotate_z(geo_to_world(origin, sample->gps.place), NORTH_RAD);
        sample->gps.place = geo_from_world(origin, p_m);
        sample->gps.v_enu_mps = vec3_rotate_z(sample->gps.v_enu_mps, NORTH_RAD);
    }
    return true;
}

static bool turn_fix_and_drop_velocity(aid_sample *sample) {
    turn_fix(sample);
    sample->gps.v_enu_mps = vec3(NAN, NAN, NAN);
    return true;
}

static void gps_shows_north_and_that_outlasts_it(void **unused) {
    (void)unused;
    bool (*const receivers[])(aid_sample *) = {turn_fix, turn_fix_and_drop_velocity};
    for (size_t i = 0; i < COUNT_OF(receivers); i++) {
        watch_for(AID_GPS, AID_FUSED);
        trial t = leg("estimator.gps=true autopilot.gps_until=35", i, 45);
        t.spoil_aid = receivers[i];
        const trial_result r = flown(&t);
        const earth_place earth = r.output.earth;
        assert_true(earth.known);
        assert_int_equal(r.output.aids[AID_GPS].state, AID_IDLE);
        assert_between(earth.sigma_yaw_rad, 0, 0.01);
        assert_near(earth.yaw_enu_world_rad, NORTH_RAD, 3 * earth.sigma_yaw_rad);
        /* The origin is the first fix, which has an error of its own. */
        assert_vec3_near(vec3_level(earth.p_enu_m),
                         vec3_rotate_z(vec3_level(r.p_last_true_m), NORTH_RAD),
                         3 * hypot(earth.sigma_level_m, 1.5));
        assert_between(error_m(&r), 0, 2);
    }
}

static void the_return_of_gps_makes_no_step(void **unused) {
    (void)unused;
    watch_for(AID_GPS, AID_FUSED);
    const trial t = leg("estimator.gps=true autopilot.gps_until=15 autopilot.gps_back=100 "
                        "imu.vibration=2 imu.gyro_vibration=0.07",
                        2, 115);
    const trial_result r = flown(&t);
    assert_true(isinf(watch.named_s));
    assert_int_equal(r.output.aids[AID_GPS].state, AID_FUSED);
    assert_between(watch.largest_correction_m, 0, 0.1);
    assert_int_equal(r.output.resets, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_faulty_aid_is_named_and_does_not_drag_the_estimate),
        cmocka_unit_test(a_dropped_aid_comes_back_once_it_agrees),
        cmocka_unit_test(sound_aids_stay_fused_through_turns),
        cmocka_unit_test(gps_shows_north_and_that_outlasts_it),
        cmocka_unit_test(the_return_of_gps_makes_no_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
