#include "analysis/report/run_facts.h"

#include <string.h>

#include "math/vec3.h"

/* A smaller correction is only the limit on acceleration. */
static const double NOTICEABLE_MPS = 0.1;
static const double MAX_HEADING_ERROR_RAD = 0.2;
static const double FEW_LANDMARKS = 5;
/* The tests are made to fail one good track in twenty. */
static const double MANY_REJECTED = 0.4;
/* A fault may be named this long after the stop that it caused. */
static const double NAMED_LATE_S = 3;
/* A fault that comes back within this long is the same one. */
static const double SAME_FAULT_S = 10;

static void note(episode *e, bool holds, const run_row *row, double dt_s) {
    if (holds && e->rows++ == 0) {
        e->first_s = row->t_s;
        e->height_m = isnan(row->p_true_m.z) ? row->p_m.z : row->p_true_m.z;
        e->speed_mps = vec3_norm(row->v_mps);
    }
    e->seconds += holds ? dt_s : 0;
}

static bool is(const char *word, const char *other) { return word && strcmp(word, other) == 0; }

/* A later release may log reasons that this one does not know. They give REASON_NONE. */
static flight_reason reason_named(const char *name) {
    for (int reason = 0; reason < REASON_COUNT; reason++) {
        if (is(name, flight_reason_name((flight_reason)reason))) {
            return (flight_reason)reason;
        }
    }
    return REASON_NONE;
}

static void note_stop(stop_record *stop, const char *title, const char *reason, const run_row *row,
                      timeline *marks) {
    const flight_reason known = reason_named(reason);
    const char *words = known == REASON_NONE && reason ? reason : flight_reason_text(known);
    if (stop->count.rows == 0) {
        stop->known_reason = known;
        snprintf(stop->reason, sizeof stop->reason, "%s", words);
    }
    note(&stop->count, true, row, 0);
    timeline_mark(marks, row->t_s, "%s%s%s", title, words[0] ? ": " : "", words);
}

static void note_stops(run_facts *facts, const run_row *row, timeline *marks) {
    if (facts->was_flying && is(row->state, "braking")) {
        note_stop(&facts->stopped, "Stop", row->reason, row, marks);
    }
    facts->was_flying = !row->state || is(row->state, "filtering") ||
                        is(row->state, "unseen_motion") || is(row->state, "passing") ||
                        is(row->state, "bypass");
    stop_record *would = &facts->would_stop;
    if (row->would_stop && (would->count.rows == 0 || row->t_s > would->last_s + SAME_FAULT_S)) {
        note_stop(would, "Would have stopped", row->would_stop, row, marks);
    }
    would->last_s = row->would_stop ? row->t_s : would->last_s;
}

/* A recording has no autopilot, but its estimator says whether fixes come. */
static void note_gps(run_facts *facts, const run_row *row, timeline *marks) {
    const aid_state aid = run_row_aid(row, AID_GPS);
    const bool has_gps = isnan(row->gps) ? aid == AID_FUSED || aid_is_dropped(aid) : row->gps > 0;
    if (has_gps == facts->has_gps || (isnan(row->gps) && aid == AID_ABSENT)) {
        facts->gps_changed_s = 0;
        return;
    }
    facts->gps_changed_s = facts->gps_changed_s > 0 ? facts->gps_changed_s : row->t_s;
    if (facts->had_gps && row->t_s < facts->gps_changed_s + NOTICEABLE_S) {
        return;
    }
    if (facts->had_gps) {
        run_row then = *row;
        then.t_s = facts->gps_changed_s;
        note(has_gps ? &facts->gps_back : &facts->gps_lost, true, &then, 0);
        timeline_mark(marks, then.t_s, has_gps ? "GPS back" : "GPS lost");
    }
    facts->has_gps = has_gps;
    facts->had_gps = true;
    facts->gps_changed_s = 0;
}

static void note_aids(run_facts *facts, const run_row *row, double dt_s) {
    for (int kind = 0; kind < AID_KINDS; kind++) {
        const aid_state state = run_row_aid(row, kind);
        const bool fails = aid_is_dropped(state) || (state == AID_SILENT && kind != AID_GPS);
        if (fails && facts->aid_faults[kind].rows == 0) {
            facts->aid_fault[kind] = state;
        }
        note(&facts->aid_faults[kind], fails, row, dt_s);
    }
}

static void note_signs(run_facts *facts, const run_row *row) {
    const bool holds[SIGN_KINDS] = {
        [SIGN_LOW_PARALLAX] = !isnan(row->p_m.z) && low_parallax_in(row),
        [SIGN_FEW_LANDMARKS] = (row->persistent < FEW_LANDMARKS),
        [SIGN_REJECTIONS] = (row->rejected > MANY_REJECTED),
        [SIGN_OUT_OF_RANGE] = is(row->warning, tango_warning_name(TANGO_WARNING_OUT_OF_RANGE))};
    for (int kind = 0; kind < SIGN_KINDS && !facts->has_trouble; kind++) {
        sign *s = &facts->signs[kind];
        if (!holds[kind]) {
            continue;
        }
        if (!s->has_begun || row->t_s > s->last_s + LOW_PARALLAX_GAP_S) {
            s->since_s = row->t_s;
        }
        s->has_begun = true;
        s->last_s = row->t_s;
        if (s->last_s > s->since_s + 2 * NOTICEABLE_S) {
            s->has_lasted = true;
            s->lasted_from_s = s->since_s;
            s->lasted_to_s = s->last_s;
        }
    }
}

static bool blames_estimate(const char *name) {
    const flight_reason reason = reason_named(name);
    return reason == REASON_JUMP || reason == REASON_ESTIMATE_LOST ||
           reason == REASON_UNSEEN_MOTION || flight_reason_has(reason, STOP_BLAMES_ESTIMATE);
}

/* The small turn about the start that removes most of the error, or zero if there is none. */
static double wrong_heading_rad(tango_vec3 estimate_m, tango_vec3 truth_m) {
    const double turn_rad =
        wrap_angle(atan2(truth_m.y, truth_m.x) - atan2(estimate_m.y, estimate_m.x));
    const double left_m = vec3_distance(vec3_rotate_z(estimate_m, turn_rad), truth_m);
    return fabs(turn_rad) < MAX_HEADING_ERROR_RAD && left_m < vec3_distance(estimate_m, truth_m) / 3
               ? fabs(turn_rad)
               : 0;
}

static void note_estimate(run_facts *facts, const run_row *row, double dt_s) {
    const double flown_m = fmax(0, vec3_norm(row->v_mps) * dt_s);
    facts->distance_m += flown_m;
    facts->without_gps_m += facts->has_gps ? 0 : flown_m;
    const double error_m = vec3_distance(row->p_m, row->p_true_m);
    const double limit_m =
        ASTRAY_M + ASTRAY_GPS_M * facts->had_gps + ASTRAY_SHARE * facts->without_gps_m;
    facts->astray_m = facts->astray.rows == 0 ? limit_m : facts->astray_m;
    if (!facts->has_start && !isnan(error_m)) {
        facts->has_start = true;
        facts->start_m = row->p_true_m;
    }
    if (error_m > facts->max_error_m) {
        facts->max_error_m = error_m;
        facts->wrong_heading_rad = wrong_heading_rad(vec3_sub(row->p_m, facts->start_m),
                                                     vec3_sub(row->p_true_m, facts->start_m));
    }
    facts->max_mismatch = fmax(facts->max_mismatch, row->mismatch);
    facts->last_sigma_m = row->position_sigma_m;
    note(&facts->astray, error_m > limit_m, row, dt_s);
    note(&facts->lost, row->health == HEALTH_LOST, row, dt_s);
    note(&facts->not_needed, row->status == TANGO_STATUS_PARALLAX_NOT_NEEDED, row, dt_s);
    note_signs(facts, row);
    if (!facts->has_trouble &&
        (facts->astray.rows > 0 || facts->lost.rows > 0 || blames_estimate(row->would_stop) ||
         (facts->stopped.count.rows > 0 && blames_estimate(row->reason)))) {
        facts->has_trouble = true;
        facts->trouble_s = row->t_s;
    }
}

static void note_filter(run_facts *facts, const run_row *row, double dt_s) {
    for (unsigned i = 0; i < FACTS_WARNINGS; i++) {
        note(&facts->warnings[i], is(row->warning, tango_warning_name((tango_warning)(1U << i))),
             row, dt_s);
    }
    /* In standby nothing but zeros is sent, so any other command is that of --monitor-only. */
    const bool monitors = is(row->state, "standby") && vec3_norm(row->v_cmd_mps) > 0;
    const bool is_filtering = !row->state || is(row->state, "filtering");
    facts->monitored = facts->monitored || monitors;
    const double correction_mps =
        is_filtering || monitors ? vec3_distance(row->v_cmd_mps, row->v_nom_mps) : (double)NAN;
    facts->max_correction_mps = fmax(facts->max_correction_mps, correction_mps);
    if (correction_mps > NOTICEABLE_MPS) {
        note(&facts->corrected, true, row, dt_s);
        facts->extra_flight_m += (vec3_norm(row->v_cmd_mps) - vec3_norm(row->v_nom_mps)) * dt_s;
    }
    facts->max_pace_s = fmax(facts->max_pace_s, row->pace_s);
    if (row->spacing_s > 0) {
        facts->max_spacing_s = fmax(facts->max_spacing_s, row->spacing_s);
        facts->min_spacing_s =
            fmin(facts->min_spacing_s > 0 ? facts->min_spacing_s : INFINITY, row->spacing_s);
    }
}

void run_facts_add_row(run_facts *facts, const run_row *row, double dt_s, timeline *marks) {
    /* A stop for stale frames has no pose, so it is placed where the vehicle was last seen. */
    if (!isnan(row->p_m.z)) {
        facts->has_place = true;
        facts->last_p_m = row->p_m;
        facts->last_v_mps = row->v_mps;
    }
    run_row placed = *row;
    placed.p_m = facts->has_place ? facts->last_p_m : row->p_m;
    placed.v_mps = facts->has_place ? facts->last_v_mps : row->v_mps;
    note_stops(facts, &placed, marks);
    note_gps(facts, row, marks);
    note_aids(facts, row, dt_s);
    note_estimate(facts, row, dt_s);
    note_filter(facts, row, dt_s);
}

void run_facts_add_low(run_facts *facts, const low_interval *interval) {
    const double length_s = interval->end_s - interval->start_s;
    facts->low.rows++;
    facts->low.seconds += length_s;
    if (length_s > facts->longest_low.end_s - facts->longest_low.start_s) {
        facts->longest_low = *interval;
    }
}

const stop_record *run_facts_first_stop(const run_facts *facts) {
    if (facts->stopped.count.rows > 0) {
        return &facts->stopped;
    }
    return facts->would_stop.count.rows > 0 ? &facts->would_stop : NULL;
}

void run_facts_add_messages(run_facts *facts, const message_list *messages) {
    const stop_record *stop = run_facts_first_stop(facts);
    facts->warnings_said = messages->warnings;
    if (stop || facts->has_trouble) {
        const double t_s = stop ? stop->count.first_s : facts->trouble_s;
        facts->warning = messages_warning_near(messages, t_s, CAUSE_SPAN_S, NAMED_LATE_S);
    }
}

bool run_facts_show_wrong_heading(const run_facts *facts) {
    return facts->astray.rows > 0 && facts->wrong_heading_rad > 0;
}

bool run_facts_show(const run_facts *facts, sign_kind kind) {
    const sign *s = &facts->signs[kind];
    return facts->has_trouble && s->has_lasted && s->lasted_to_s > facts->trouble_s - CAUSE_SPAN_S;
}
