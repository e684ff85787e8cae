#include "flight/supervisor/witness_check.h"

static const double COMPARE_EVERY_S = 0.095;
/* An estimator's error moves by as much as its variance grows, or shrinks in a correction. The
 * witness allows for that only up to these limits, so that no covariance can excuse a fault. */
static const double LARGEST_CORRECTION_M = 1;
static const double LARGEST_LEVEL_WALK_M2PS = 0.04;
static const double LARGEST_UP_WALK_M2PS = 0.015;
static const double VARIANCE_SMOOTHING_S = 2; /* it also rises and falls between keyframes */
static const double CHORD_M = 4;
static const double MOUNTING_DIFFERS_RAD = 45 * DEGREES;

void witness_check_expect(witness_check *c, const estimate_frame *estimate) {
    const double(*pose)[6] = estimate->covariance.pose;
    const double level_m2 = (pose[3][3] + pose[4][4]) / 2;
    if (estimate->tells_corrections && vec3_is_finite(estimate->corrected.p_world_m)) {
        c->told.corrected_m = estimate->corrected.p_world_m;
    }
    if (level_m2 > 0 && pose[5][5] > 0 && isfinite(level_m2 + pose[5][5])) {
        c->told.level_m2 = level_m2;
        c->told.up_m2 = pose[5][5];
    }
}

/* Moves `*allowed_m2` toward the variance that was told, and returns by how much. */
static double walk_m2(double *allowed_m2, double told_m2, double largest_m2ps, double dt_s) {
    const double gap_m2 = told_m2 - *allowed_m2;
    const double moved_m2 = fmin(fabs(gap_m2) / (VARIANCE_SMOOTHING_S + dt_s), largest_m2ps) * dt_s;
    *allowed_m2 += copysign(moved_m2, gap_m2);
    return moved_m2;
}

static witness_step step_to(const witness_check *c, const witness *w, const tango_pose *pose,
                            tango_vec3 v_world_mps, double at_s) {
    witness_step step = {.at_s = at_s,
                         .p_world_m = pose->p_world_m,
                         .v_world_mps = v_world_mps,
                         .v_before_world_mps = v_world_mps,
                         .q_world_body = pose->q_world_body,
                         .heading_rad = NAN};
    if (witness_is_current(w->attitude_at_s, at_s)) {
        const tango_quat q = quat_mul(w->q_local_body, quat_inverse(pose->q_world_body));
        step.heading_rad = 2 * atan2(q.z, q.w);
    }
    if (c->has_last) {
        step.dt_s = at_s - c->last.at_s;
        step.moved_world_m = vec3_sub(pose->p_world_m, c->last.p_world_m);
        step.corrected_world_m = vec3_limit(vec3_sub(c->told.corrected_m, c->last_told.corrected_m),
                                            LARGEST_CORRECTION_M);
        step.grown_m2 = c->told.level_m2 - c->last_told.level_m2;
        step.v_before_world_mps = c->last.v_world_mps;
        step.turned_rad =
            quat_log(quat_mul(pose->q_world_body, quat_inverse(c->last.q_world_body))).z;
    }
    return step;
}

/* Once the attitudes have aligned the two tracks, the angle that is left between them is the error
 * of the mounting. Only a track that has also failed its test proves a wrong one. */
static void judge_mounting(witness_check *c, const witness_track *track, const witness_step *step) {
    const tango_vec3 world_m = vec3_sub(step->p_world_m, c->chord_world_m);
    const tango_vec3 local_m = vec3_sub(track->p_m, c->chord_local_m);
    const double ratio = level_norm(world_m) / level_norm(local_m);
    const bool alike = c->has_chord && ratio > 0.6 && ratio < 1 / 0.6;
    const double error_rad =
        alike ? fabs(angle_between_rad(vec3_rotate_z(world_m, step->heading_rad), local_m))
              : (double)NAN;
    const bool failed = c->level.mismatch > 1;
    if (level_norm(world_m) >= CHORD_M && error_rad < MOUNTING_AGREES_RAD) {
        c->mounting = MOUNTING_CONFIRMED;
    } else if (failed && error_rad > MOUNTING_DIFFERS_RAD) {
        c->mounting = MOUNTING_WRONG;
    }
    if (!c->has_chord || failed) {
        c->has_chord = true;
        c->chord_world_m = step->p_world_m;
        c->chord_local_m = track->p_m;
    }
}

static flight_reason judge(witness_check *c, const inertial_verdict *inertial) {
    /* An accelerometer adds nothing to a position. */
    const double acceleration = c->level.witnessed ? 0 : inertial->acceleration;
    c->mismatch =
        fmax(fmax(c->level.mismatch, c->height.mismatch), fmax(inertial->turn, acceleration));
    const height_filter *height = c->height.pressure.witnessed && !c->height.pressure_is_dead
                                      ? &c->height.pressure
                                      : &c->height.position;
    c->level_m = c->level.witnessed && c->level.running
                     ? fmax(c->level.filter.worst_m[0], c->level.filter.worst_m[1])
                     : (double)NAN;
    c->height_m = height->witnessed ? height->filter.worst_m[0] : (double)NAN;
    if (inertial->tilt_differs) {
        return REASON_WRONG_TILT;
    }
    if (c->level.mismatch > 1) {
        return c->mounting == MOUNTING_WRONG ? REASON_WRONG_MOUNTING : REASON_WRONG_DISPLACEMENT;
    }
    if (c->height.mismatch > 1) {
        return REASON_WRONG_HEIGHT;
    }
    if (inertial->turn > 1) {
        return REASON_WRONG_TURN;
    }
    return acceleration > 1 ? REASON_WRONG_ACCELERATION : REASON_NONE;
}

static void restart_level(witness_check *c) {
    c->level.has_start = c->level.running = false;
    c->level.mismatch = 0;
}

flight_reason witness_check_add(witness_check *c, const witness *w, const witness_limits *limits,
                                const tango_pose *pose, tango_vec3 v_world_mps, double at_s) {
    const double dt_s = at_s - c->last.at_s;
    if (c->has_last && dt_s < -2 * WITNESS_DELAY_S) {
        witness_check_restart(c);
    } else if (c->has_last && dt_s < COMPARE_EVERY_S) {
        return REASON_NONE;
    }
    witness_step step = step_to(c, w, pose, v_world_mps, at_s);
    if (!c->has_last) {
        c->allowed_level_m2 = c->told.level_m2;
        c->allowed_up_m2 = c->told.up_m2;
    }
    step.level_walk_m2 =
        walk_m2(&c->allowed_level_m2, c->told.level_m2, LARGEST_LEVEL_WALK_M2PS, step.dt_s);
    step.up_walk_m2 = walk_m2(&c->allowed_up_m2, c->told.up_m2, LARGEST_UP_WALK_M2PS, step.dt_s);
    c->has_last = true;
    c->last = step;
    c->last_told = c->told;

    /* Too high is no worse than to one side. */
    const innovation_margin height = {limits->height_m, fmax(limits->height_m, limits->distance_m)};
    witness_level_add(&c->level, w, limits->aided, &step, limits->distance_m);
    witness_height_add(&c->height, w, limits->aided, &step, height);
    const inertial_verdict inertial = witness_inertial_add(&c->inertial, w, limits->aided, &step);
    if (c->mounting == MOUNTING_UNCONFIRMED && inertial.leans_alike) {
        c->mounting = MOUNTING_CONFIRMED;
    }
    if (c->mounting != MOUNTING_CONFIRMED && c->level.witnessed &&
        !(limits->aided & AIDED_HEADING)) {
        judge_mounting(c, witness_level_source(w, limits->aided), &step);
    }

    const flight_reason failed = judge(c, &inertial);
    if (c->level.mismatch > 1) {
        restart_level(c);
    }
    if (failed) {
        witness_height_restart(&c->height);
        witness_inertial_forget_past(&c->inertial);
    }
    return failed;
}

bool witness_check_denies_gap(const witness_check *c, const witness *w,
                              const witness_limits *limits, const tango_pose *pose,
                              tango_vec3 v_world_mps, double at_s) {
    if (!c->has_last) {
        return false;
    }
    const witness_step step = step_to(c, w, pose, v_world_mps, at_s);
    witness_level level = c->level;
    witness_level_add(&level, w, limits->aided, &step, limits->distance_m);
    witness_height height = c->height;
    witness_height_add(&height, w, limits->aided, &step,
                       (innovation_margin){limits->height_m, limits->height_m});
    return level.mismatch > 1 || height.mismatch > 1 ||
           (!(limits->aided & AIDED_HEADING) &&
            fabs(wrap_angle(step.heading_rad - c->last.heading_rad)) > MOUNTING_AGREES_RAD);
}

void witness_check_forget_past(witness_check *c) {
    /* An outage of GPS keeps its checkpoints: they are all as old as the present filter. */
    if (c->level.running && c->level.witnessed) {
        witness_filter_forget_past(&c->level.filter, c->last.at_s);
    }
    witness_check_forget_height(c);
    witness_inertial_forget_past(&c->inertial);
}

void witness_check_forget_height(witness_check *c) {
    witness_height_forget_past(&c->height, c->last.at_s);
}

void witness_check_note_step(witness_check *c) {
    if (!c->level.by_gps) {
        restart_level(c);
        c->has_chord = false;
    }
    c->height.position.running = false;
}

void witness_check_restart(witness_check *c) {
    restart_level(c);
    witness_height_restart(&c->height);
    witness_inertial_forget_past(&c->inertial);
    c->has_last = c->has_chord = c->height.outvoted = false;
}

gps_alignment witness_check_alignment(const witness_check *c) {
    return witness_level_alignment(&c->level, &c->last);
}
