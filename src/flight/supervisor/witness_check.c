#include "flight/supervisor/witness_check.h"

#include "base/array.h"
#include "flight/supervisor/heading.h"
#include "math/rotation.h"

static const double COMPARE_EVERY_S = 0.049;
static const double KEEP_EVERY_S = 0.245;
/* A vehicle keeps its velocity for about this long after a stop, so a mismatch that is growing is
 * judged by what it will be then. */
static const double STOPPING_S = 1;

static const double CHORD_M = 4;
static const double COURSE_MEMORY_M = 150;
static const double MOUNTING_AGREES_RAD = 25 * DEGREES;
static const double MOUNTING_DIFFERS_RAD = 45 * DEGREES;
static const double CLEAR_TILT_RAD = 7 * DEGREES;
static const double CLEAR_TILT_S = 0.5;

static const double VELOCITY_CHANGE_MPS = 2.5;

/* A large difference of tilt fails quickly, and a small one if it lasts. */
static const struct {
    double angle_rad, lasting_s;
} tilt_limits[] = {{12 * DEGREES, 0.4}, {6 * DEGREES, 3}};

static const paired_sample *earlier(const witness_check *c, size_t back) {
    return &c->samples[(c->newest + WITNESS_SAMPLES - back) % WITNESS_SAMPLES];
}

/* The newest sample at least `age_s` older than `now_s`; null if there is none near that age. */
static const paired_sample *aged(const witness_check *c, double now_s, double age_s) {
    for (size_t back = 0; back < c->count; back++) {
        const double over_s = now_s - earlier(c, back)->t_s - age_s;
        if (over_s >= 0) {
            return over_s <= 0.5 ? earlier(c, back) : NULL;
        }
    }
    return NULL;
}

static tango_vec3 heading_by_attitudes(const witness *w, tango_quat q_world_body) {
    const tango_quat q = quat_mul(w->q_local_body, quat_inverse(q_world_body));
    return vec3_rotate_z(vec3(1, 0, 0), 2 * atan2(q.z, q.w));
}

static paired_sample pair(const witness_check *c, const witness *w, unsigned aided,
                          const tango_pose *pose, tango_vec3 v_world_mps, double at_s) {
    const tango_vec3 none = vec3(NAN, NAN, NAN);
    paired_sample s = {.t_s = at_s,
                       .p_world_m = pose->p_world_m,
                       .v_world_mps = v_world_mps,
                       .turned_rad = c->turned_rad,
                       .p_local_m = none,
                       .v_local_mps = w->fix.v_local_mps,
                       .p_inertial_m = none,
                       .gyro_turned_rad = NAN,
                       .turn_rate_radps = w->turn_rate_radps,
                       .gaps = w->gaps,
                       .compass_heading = none,
                       .course_heading = vec3_unit(c->course_sum_m),
                       .course_track_m = vec3_norm(c->course_sum_m),
                       .realignment = c->realignment.so_far};
    if (witness_is_current(w->position_at_s, at_s)) {
        s.p_local_m = vec3_add_scaled(w->fix.p_local_m, s.v_local_mps, at_s - w->position_at_s);
    }
    if (aided & AIDED_POSITION) {
        s.p_local_m.x = s.p_local_m.y = NAN;
    }
    s.by_pressure = (aided & AIDED_HEIGHT) || isnan(w->position_at_s);
    s.pressure_height_m = witness_pressure_height_m(w, s.by_pressure ? 0 : s.v_local_mps.z, at_s);
    if (s.by_pressure) {
        s.p_local_m.z = s.pressure_height_m;
    }
    if (witness_is_current(w->attitude_at_s, at_s) && !(aided & AIDED_HEADING)) {
        s.compass_heading = heading_by_attitudes(w, pose->q_world_body);
    }
    if (witness_is_current(w->rate_at_s, at_s)) {
        s.gyro_turned_rad = w->turned_rad + w->turn_rate_radps * (at_s - w->rate_at_s);
    }
    if (witness_is_current(w->force_at_s, at_s)) {
        s.p_inertial_m = vec3_add_scaled(w->p_inertial_m, w->v_inertial_mps, at_s - w->force_at_s);
    }
    return s;
}

typedef struct {
    tango_vec3 world_mps, local_mps;
} velocity_pair;

static velocity_pair mean_velocities(const paired_sample *from, const paired_sample *to) {
    const double per_s = 1 / (to->t_s - from->t_s);
    return (velocity_pair){vec3_scale(vec3_sub(to->p_world_m, from->p_world_m), per_s),
                           vec3_scale(vec3_sub(to->p_local_m, from->p_local_m), per_s)};
}

/* `now`, moved on by STOPPING_S. Of the last two half seconds it goes by the one in which the
 * sources agree better, so that a single correction of either is not taken for a drift. */
static paired_sample after_stopping(const witness_check *c, const paired_sample *now) {
    const paired_sample *middle = aged(c, now->t_s, 0.4);
    const paired_sample *first = middle ? aged(c, middle->t_s, 0.4) : NULL;
    paired_sample ahead = *now;
    if (!first || first->by_pressure != now->by_pressure) {
        return ahead;
    }
    /* A correction under way is carried on too, which makes its square four times as large. */
    ahead.realignment.moved_m2 += 3 * (now->realignment.moved_m2 - first->realignment.moved_m2);
    const velocity_pair a = mean_velocities(first, middle);
    const velocity_pair b = mean_velocities(middle, now);
    const tango_vec3 heading = span_knows_course(now) ? now->course_heading : now->compass_heading;
    if (!isnan(a.local_mps.x + b.local_mps.x)) {
        const velocity_pair v = level_gap_m(a.world_mps, a.local_mps, heading) <
                                        level_gap_m(b.world_mps, b.local_mps, heading)
                                    ? a
                                    : b;
        ahead.p_world_m = vec3_add_scaled(ahead.p_world_m, vec3_level(v.world_mps), STOPPING_S);
        ahead.p_local_m = vec3_add_scaled(ahead.p_local_m, vec3_level(v.local_mps), STOPPING_S);
        /* The delay acts on the velocity that the vehicle would have by then. */
        const tango_vec3 gain_mps = vec3_level(vec3_sub(b.local_mps, a.local_mps));
        ahead.v_local_mps =
            vec3_add_scaled(ahead.v_local_mps, gain_mps, 2 * STOPPING_S / (now->t_s - first->t_s));
    }
    const double sink_a_mps = a.world_mps.z - a.local_mps.z;
    const double sink_b_mps = b.world_mps.z - b.local_mps.z;
    if (sink_a_mps * sink_b_mps > 0) {
        ahead.p_world_m.z +=
            STOPPING_S * (fabs(sink_a_mps) < fabs(sink_b_mps) ? sink_a_mps : sink_b_mps);
    }
    return ahead;
}

/* The mean velocity over the last second, less that of two seconds before. */
static tango_vec3 velocity_change_mps(const tango_vec3 p_m[4], const double t_s[4]) {
    return vec3_sub(vec3_scale(vec3_sub(p_m[0], p_m[1]), 1 / (t_s[0] - t_s[1])),
                    vec3_scale(vec3_sub(p_m[2], p_m[3]), 1 / (t_s[2] - t_s[3])));
}

/* For a vehicle whose position is no witness. */
static double acceleration_mismatch(const witness_check *c, const paired_sample *now,
                                    tango_vec3 heading) {
    tango_vec3 world_m[4];
    tango_vec3 inertial_m[4];
    double t_s[4];
    for (int i = 0; i < 4; i++) {
        const paired_sample *s = i == 0 ? now : aged(c, now->t_s, i);
        if (!s || s->gaps != now->gaps) {
            return NAN;
        }
        world_m[i] = s->p_world_m;
        inertial_m[i] = s->p_inertial_m;
        t_s[i] = s->t_s;
    }
    const tango_vec3 measured_mps = velocity_change_mps(inertial_m, t_s);
    return level_gap_m(velocity_change_mps(world_m, t_s), measured_mps, heading) /
           hypot(VELOCITY_CHANGE_MPS, SPAN_DELAY_S * level_norm(measured_mps));
}

static bool tilt_differs(witness_check *c, const witness *w, const tango_pose *pose, double at_s,
                         double dt_s) {
    const tango_vec3 up = vec3(0, 0, 1);
    const tango_vec3 up_estimated = quat_unrotate(pose->q_world_body, up);
    const tango_vec3 up_witnessed = quat_unrotate(w->q_local_body, up);
    const double apart_rad = acos(clamp(vec3_dot(up_estimated, up_witnessed), -1, 1));
    const double delay_rad =
        w->attitude_rate_radps * (SPAN_DELAY_S / 2 + fabs(at_s - w->attitude_at_s));
    /* Leaning the same way shows the mounting, even without a position. */
    const double lean_rad = acos(clamp(up_witnessed.z, -1, 1));
    const bool alike = lean_rad > CLEAR_TILT_RAD && apart_rad < MOUNTING_AGREES_RAD * lean_rad;
    c->leant_alike_s = alike ? c->leant_alike_s + dt_s : 0;
    if (c->mounting == MOUNTING_UNCONFIRMED && c->leant_alike_s >= CLEAR_TILT_S) {
        c->mounting = MOUNTING_CONFIRMED;
    }
    bool differs = false;
    for (size_t i = 0; i < COUNT_OF(tilt_limits); i++) {
        const bool over = apart_rad > tilt_limits[i].angle_rad + delay_rad;
        c->tilted_s[i] = clamp(c->tilted_s[i] + (over ? dt_s : -dt_s), 0, tilt_limits[i].lasting_s);
        differs = differs || c->tilted_s[i] >= tilt_limits[i].lasting_s;
    }
    return differs;
}

/* The angle between two displacements once the compass has aligned them, which is the error of the
 * mounting. NaN unless they are of about one length. */
static double mounting_error_rad(tango_vec3 world_m, tango_vec3 local_m, tango_vec3 compass) {
    const double ratio = level_norm(world_m) / level_norm(local_m);
    return ratio > 0.6 && ratio < 1 / 0.6
               ? fabs(angle_between_rad(turn_by(world_m, compass), local_m))
               : (double)NAN;
}

static void follow_course(witness_check *c, const paired_sample *now) {
    const tango_vec3 world_m = vec3_sub(now->p_world_m, c->chord_world_m);
    const tango_vec3 local_m = vec3_sub(now->p_local_m, c->chord_local_m);
    if (isnan(now->p_local_m.x) ||
        (c->has_chord && fmin(level_norm(world_m), level_norm(local_m)) < CHORD_M)) {
        return;
    }
    if (c->has_chord) {
        c->course_sum_m =
            vec3_limit(vec3_add_scaled(c->course_sum_m, turn_between(world_m, local_m),
                                       1 / level_norm(world_m)),
                       COURSE_MEMORY_M);
        const double error_rad = mounting_error_rad(world_m, local_m, now->compass_heading);
        c->wrong_chords = error_rad > MOUNTING_DIFFERS_RAD ? c->wrong_chords + 1 : 0;
        if (error_rad < MOUNTING_AGREES_RAD) {
            c->mounting = MOUNTING_CONFIRMED;
        } else if (c->wrong_chords >= 2) {
            c->mounting = MOUNTING_WRONG;
        }
    }
    c->has_chord = true;
    c->chord_world_m = now->p_world_m;
    c->chord_local_m = now->p_local_m;
}

typedef struct {
    double mismatch;
    flight_reason reason;
    const paired_sample *from;
} worst_span;

static void keep_worst(worst_span *worst, double mismatch, flight_reason reason,
                       const paired_sample *from) {
    if (mismatch > worst->mismatch) {
        *worst = (worst_span){mismatch, reason, from};
    }
}

static worst_span compare_spans(const witness_check *c, const paired_sample *now,
                                const witness_limits *limits) {
    const paired_sample ahead = after_stopping(c, now);
    worst_span worst = {0};
    compass_swing swing = {0};
    /* Too high is no worse than to one side. */
    const double higher_m = fmax(limits->height_m, limits->distance_m);
    /* Long spans differ little from their neighbours, so their starts are thinned out. */
    for (size_t back = 0; back < c->count; back += 1 + back / 16) {
        const paired_sample *from = earlier(c, back);
        const double swung_rad = angle_between_rad(now->compass_heading, from->compass_heading);
        swing = (compass_swing){fmin(swing.right_rad, swung_rad), fmax(swing.left_rad, swung_rad)};
        keep_worst(&worst, span_displacement_mismatch(from, &ahead, swing, limits->distance_m),
                   REASON_WRONG_DISPLACEMENT, from);
        keep_worst(&worst, span_height_mismatch(from, &ahead, limits->height_m, higher_m),
                   REASON_WRONG_HEIGHT, from);
        keep_worst(&worst, span_turn_mismatch(from, now), REASON_WRONG_TURN, from);
    }
    return worst;
}

static flight_reason judge(witness_check *c, const witness *w, const witness_limits *limits,
                           const paired_sample *now, const tango_pose *pose) {
    worst_span worst = compare_spans(c, now, limits);
    if (isnan(now->p_local_m.x)) {
        keep_worst(&worst,
                   acceleration_mismatch(c, now, heading_by_attitudes(w, pose->q_world_body)),
                   REASON_WRONG_ACCELERATION, NULL);
    }
    c->mismatch = worst.mismatch;
    if (worst.mismatch <= 1) {
        return REASON_NONE;
    }
    if (worst.reason == REASON_WRONG_DISPLACEMENT && c->mounting != MOUNTING_CONFIRMED &&
        mounting_error_rad(vec3_sub(now->p_world_m, worst.from->p_world_m),
                           vec3_sub(now->p_local_m, worst.from->p_local_m),
                           now->compass_heading) > MOUNTING_DIFFERS_RAD) {
        c->mounting = MOUNTING_WRONG;
        return REASON_WRONG_MOUNTING;
    }
    return worst.reason;
}

flight_reason witness_check_add(witness_check *c, const witness *w, const witness_limits *limits,
                                const tango_pose *pose, tango_vec3 v_world_mps, double at_s) {
    const double dt_s = c->has_last ? at_s - c->last_s : 0;
    if (dt_s < -SPAN_DELAY_S) {
        witness_check_restart(c);
    } else if (c->has_last && dt_s < COMPARE_EVERY_S) {
        return REASON_NONE;
    }
    if (c->has_last) {
        const tango_vec3 turn_rad = quat_log(quat_mul(pose->q_world_body, quat_inverse(c->q_last)));
        /* Whole turns made in a gap do not show in the attitudes at its ends. */
        const double gyro_rad = c->count > 0 && !witness_is_current(c->last_s, at_s)
                                    ? w->turned_rad - earlier(c, 0)->gyro_turned_rad
                                    : 0;
        c->turned_rad +=
            isnan(gyro_rad) ? turn_rad.z : gyro_rad + wrap_angle(turn_rad.z - gyro_rad);
    }
    const double climb_mps = w->knows_velocity ? w->fix.v_local_mps.z : v_world_mps.z;
    realignment_add(&c->realignment, pose->p_world_m, c->turned_rad, climb_mps, dt_s);
    c->has_last = true;
    c->q_last = pose->q_world_body;
    c->last_s = at_s;

    const paired_sample now = pair(c, w, limits->aided, pose, v_world_mps, at_s);
    const bool tilted = witness_is_current(w->attitude_at_s, at_s) &&
                        tilt_differs(c, w, pose, at_s, clamp(dt_s, 0, KEEP_EVERY_S));
    const flight_reason failed = judge(c, w, limits, &now, pose);
    follow_course(c, &now);
    if (failed) {
        c->count = 0;
        c->course_sum_m = vec3(0, 0, 0);
    } else if (c->count == 0 || at_s - earlier(c, 0)->t_s >= KEEP_EVERY_S) {
        c->newest = (c->newest + 1) % WITNESS_SAMPLES;
        c->samples[c->newest] = now;
        c->count += c->count < WITNESS_SAMPLES;
    }
    return tilted ? REASON_WRONG_TILT : failed;
}

bool witness_check_denies_gap(const witness_check *c, const witness *w,
                              const witness_limits *limits, const tango_pose *pose,
                              tango_vec3 v_world_mps, double at_s) {
    if (c->count == 0) {
        return false;
    }
    const paired_sample now = pair(c, w, limits->aided, pose, v_world_mps, at_s);
    const paired_sample *before = earlier(c, 0);
    return span_displacement_mismatch(before, &now, (compass_swing){0}, limits->distance_m) > 1 ||
           span_height_mismatch(before, &now, limits->height_m, limits->height_m) > 1 ||
           fabs(angle_between_rad(before->compass_heading, now.compass_heading)) >
               MOUNTING_AGREES_RAD;
}

void witness_check_forget_past(witness_check *c) { c->count = 0; }

void witness_check_restart(witness_check *c) {
    c->count = 0;
    c->has_last = c->has_chord = false;
    c->realignment = (realignment_tracker){0};
    c->course_sum_m = vec3(0, 0, 0);
}
