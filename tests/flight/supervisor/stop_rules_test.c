/* Feeds the supervisor random events, and asserts the rules that a pilot relies on. The autopilot
 * here fails over as PX4 does, and returns to Offboard whenever setpoints do. */
#include "unit.h"

#include "flight/supervisor/supervisor.h"
#include "math/random.h"
#include "math/rotation.h"

enum { EPISODES = 120, STEPS = 1200 };
static const double STEP_S = 0.05;
static const double SETPOINT_TIMEOUT_S = 0.5;

typedef struct {
    rng random;
    tango_settings filter;
    supervisor_settings settings;
    supervisor *s;
    double now_s;

    autopilot_status autopilot;
    bool selected_ours, tells_selected;
    double setpoint_s;
    tango_vec3 p_m, v_mps, origin_m, drift_mps;
    bool frames, commands, lost, bypass;
    nominal_command nominal;
    supervisor_output last;

    /* What the rules have seen since a person last acted. */
    bool flew, handed_back, must_stay_stopped;
} episode;

typedef struct {
    int flown, stops[REASON_COUNT], holds, resumed;
} tally;

static bool chance(episode *e, double per_s) {
    return rng_uniform(&e->random, 0, 1) < per_s * STEP_S;
}

/* Something that goes wrong now and then, and comes right again. */
static bool flicker(episode *e, bool good) { return good ? !chance(e, 0.03) : chance(e, 0.5); }

static bool flies(flight_state state) {
    return state == FLIGHT_FILTERING || state == FLIGHT_PASSING || state == FLIGHT_BYPASS;
}

static void start_supervisor(episode *e) {
    fault f;
    supervisor_destroy(e->s);
    e->s = supervisor_create(&e->filter, &e->settings, 1, &f);
    assert_non_null(e->s);
}

static void act_as_a_person(episode *e) {
    const bool streams = e->now_s - e->setpoint_s <= SETPOINT_TIMEOUT_S;
    if (chance(e, e->selected_ours ? 0.06 : 1)) {
        e->selected_ours = !e->selected_ours && (streams || !e->autopilot.px4);
    }
    const bool switches = chance(e, e->bypass ? 0.3 : 0.01);
    e->bypass = e->bypass != switches;
    if (switches || !e->selected_ours) {
        e->flew = e->handed_back = e->must_stay_stopped = false;
    }
    if (chance(e, 0.5)) {
        e->nominal =
            (nominal_command){.v_mps = rng_normal_vec3(&e->random, 2), .axes = NOMINAL_LEVEL};
    }
}

static void run_autopilot(episode *e) {
    autopilot_status *a = &e->autopilot;
    const bool failed_over =
        a->px4 && e->selected_ours && e->now_s - e->setpoint_s > SETPOINT_TIMEOUT_S;
    a->failsafes += failed_over && !a->failsafe;
    a->failsafe = failed_over;
    a->in_mode = e->selected_ours && !failed_over;
    a->selected = !e->tells_selected ? SELECTED_UNKNOWN
                  : e->selected_ours ? SELECTED_OURS
                                     : SELECTED_OTHER;
    a->linked = flicker(e, a->linked);
    a->landed = flicker(e, a->landed == LANDED_IN_AIR)
                    ? LANDED_IN_AIR
                    : (chance(e, 10) ? LANDED_UNKNOWN : LANDED_ON_GROUND);
    a->fallback_unsafe = a->fallback_unsafe != chance(e, 0.1);

    const tango_vec3 wanted_mps = a->in_mode && a->linked ? e->last.v_level_mps : vec3(0, 0, 0);
    e->v_mps = vec3_lerp(e->v_mps, wanted_mps, STEP_S / 0.6);
    e->p_m = vec3_add_scaled(e->p_m, e->v_mps, STEP_S);
    const witness_reading reading = {.has_position = a->linked,
                                     .has_velocity = true,
                                     .has_attitude = a->linked,
                                     .p_local_m = e->p_m,
                                     .v_local_mps = e->v_mps,
                                     .q_local_body = quat_identity()};
    supervisor_add_witness(e->s, &reading, e->now_s);
}

static void run_estimator(episode *e) {
    e->frames = flicker(e, e->frames);
    e->commands = flicker(e, e->commands);
    e->drift_mps = chance(e, 0.01)  ? rng_normal_vec3(&e->random, 1.5)
                   : chance(e, 0.1) ? vec3(0, 0, 0)
                                    : e->drift_mps;
    e->origin_m = vec3_add_scaled(e->origin_m, e->drift_mps, STEP_S);
    if (e->frames) {
        const bool was_fresh = e->last.frame_age_s < 2 * STEP_S;
        const bool jumps = was_fresh && chance(e, 0.02);
        e->lost = e->lost ? !chance(e, 1) : chance(e, 0.01);
        e->origin_m.y += jumps ? 5 : 0;
        e->must_stay_stopped |= (jumps || e->lost) && e->flew && !e->bypass;
        const tango_pose pose = {e->now_s, vec3_add(e->p_m, e->origin_m), quat_identity(), e->v_mps,
                                 true};
        supervisor_set_health(e->s, e->lost ? HEALTH_LOST : HEALTH_GOOD);
        assert_true(supervisor_add_frame(e->s, &(tango_frame){.pose = pose}, e->now_s));
    }
    if (e->commands) {
        supervisor_set_nominal(e->s, &e->nominal, e->now_s);
    }
}

static void check_rules(episode *e, const supervisor_output *out) {
    const autopilot_status *a = &e->autopilot;
    const bool ours = a->linked && a->in_mode && a->landed == LANDED_IN_AIR;
    const double speed_mps = vec3_norm(out->v_level_mps);
    /* Nothing is commanded unless the vehicle is ours and known to be in the air. */
    assert_true(ours || (speed_mps == 0 && out->yaw_rate_radps == 0 && (a->px4 || !out->send)));
    assert_true(a->linked || !out->send);
    /* A stop never takes PX4 back from its failsafe, and commands no more than a hold. */
    assert_false(out->stopped && a->failsafe && out->send);
    assert_false(out->stopped && flies(out->state));
    assert_true(flies(out->state) || speed_mps <= 1 + 1e-9);
    assert_true(out->state != FLIGHT_BRAKING || (out->send && speed_mps == 0));
    /* Only a person ends a stop. `resume` never ends one for a wrong estimate. */
    assert_false(flies(out->state) && e->must_stay_stopped);
    assert_false(flies(out->state) && e->handed_back && !e->settings.resume);
    if (out->state == FLIGHT_BYPASS) {
        /* The bypass is never more than the sticks, so it ramps up but not down. */
        assert_between(speed_mps, 0, vec3_norm(out->v_nom_level_mps) + 1e-9);
        assert_true(!flies(e->last.state) || vec3_norm(vec3_level(out->v_level_mps)) <=
                                                 vec3_norm(vec3_level(e->last.v_level_mps)) +
                                                     e->filter.max_accel_mps2 * STEP_S + 1e-6);
    } else if (flies(out->state) && flies(e->last.state)) {
        const tango_vec3 change_mps = vec3_sub(out->v_level_mps, e->last.v_level_mps);
        assert_between(vec3_norm(vec3_level(change_mps)), 0,
                       e->filter.max_accel_mps2 * STEP_S + 1e-6);
    }
}

static void step(episode *e, tally *t) {
    e->now_s += STEP_S;
    const bool restarts = e->autopilot.linked && chance(e, 0.01);
    if (restarts) {
        start_supervisor(e);
        if (e->last.engaged) {
            supervisor_inherit_stop(e->s, e->last.stopped ? e->last.reason : REASON_NONE);
        }
        e->handed_back |= e->flew;
        e->last = (supervisor_output){.frame_age_s = NAN};
    } else {
        act_as_a_person(e);
    }
    run_autopilot(e);
    run_estimator(e);
    const supervisor_output out = supervisor_step(
        e->s,
        &(supervisor_input){.now_s = e->now_s, .bypass = e->bypass, .autopilot = &e->autopilot});
    check_rules(e, &out);

    e->setpoint_s = out.send ? e->now_s : e->setpoint_s;
    t->resumed += flies(out.state) && e->handed_back;
    e->handed_back = !flies(out.state) &&
                     (e->handed_back || out.state == FLIGHT_SILENT || out.state == FLIGHT_HOLDING ||
                      (e->flew && (!e->autopilot.linked || e->autopilot.failsafe))) &&
                     e->selected_ours;
    e->flew = flies(out.state) || (e->flew && out.engaged && !restarts);
    t->flown += flies(out.state);
    t->holds += out.state == FLIGHT_HOLDING;
    t->stops[out.reason] += out.stopped && !e->last.stopped;
    e->last = out;
}

static void random_events_never_break_the_rules(void **state) {
    (void)state;
    tally t = {0};
    for (uint64_t seed = 0; seed < EPISODES; seed++) {
        episode e = {.random = rng_seeded(seed, 0),
                     .filter = supervisor_filter_default(),
                     .settings = supervisor_settings_default(),
                     .autopilot = {.linked = true,
                                   .px4 = seed % 2,
                                   .armed = true,
                                   .landed = LANDED_IN_AIR,
                                   .setpoint_timeout_s = SETPOINT_TIMEOUT_S},
                     .tells_selected = seed % 4 == 1,
                     .setpoint_s = -INFINITY,
                     .p_m = {0, 0, 60},
                     .frames = true,
                     .commands = true};
        e.settings.resume = seed % 3 == 0;
        e.settings.pass_through = seed % 5 == 0;
        start_supervisor(&e);
        for (int k = 0; k < STEPS; k++) {
            step(&e, &t);
        }
        supervisor_destroy(e.s);
    }
    /* The events did reach the rules. */
    assert_in_range(t.flown, EPISODES * STEPS / 5, EPISODES * STEPS);
    assert_true(t.holds > 0 && t.resumed > 0);
    const flight_reason expected[] = {
        REASON_STALE_FRAMES,  REASON_STALE_NOMINAL,  REASON_JUMP,
        REASON_ESTIMATE_LOST, REASON_LINK_LOST,      REASON_FAILSAFE,
        REASON_RESTART,       REASON_LANDED_UNKNOWN, REASON_WRONG_DISPLACEMENT};
    for (size_t i = 0; i < sizeof expected / sizeof *expected; i++) {
        assert_true(t.stops[expected[i]] > 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_events_never_break_the_rules)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
