#include "analysis/report/verdict.h"

#include <stdarg.h>
#include <string.h>

#include "flight/supervisor/flight_state.h"
#include "math/vec3.h"

/* The estimate is astray beyond this, and a smaller correction is only the limit on acceleration.
 */
static const double ASTRAY_M = 2;
static const double NOTICEABLE_MPS = 0.1;
/* A pilot would notice neither a shorter episode nor less extra flight. */
static const double NOTICEABLE_S = 1;
static const double NOTICEABLE_M = 3;

enum { MOTION_NEEDED, OUT_OF_RANGE, PACE_IGNORED };

static void note(episode *e, bool holds, const run_row *row, double dt_s) {
    if (holds && e->rows++ == 0) {
        e->first_s = row->t_s;
        e->height_m = isnan(row->p_true_m.z) ? row->p_m.z : row->p_true_m.z;
        e->speed_mps = vec3_norm(row->v_mps);
    }
    e->seconds += holds ? dt_s : 0;
}

static bool is(const char *word, const char *other) { return word && strcmp(word, other) == 0; }

/* A later release may log reasons that this one does not know. */
static const char *reason_in_words(const char *name) {
    for (int reason = 0; reason < REASON_COUNT; reason++) {
        if (is(name, flight_reason_name((flight_reason)reason))) {
            return flight_reason_text((flight_reason)reason);
        }
    }
    return name ? name : "";
}

void verdict_add_row(verdict_facts *facts, const run_row *row, double dt_s) {
    const double error_m = vec3_distance(row->p_m, row->p_true_m);
    facts->max_error_m = fmax(facts->max_error_m, error_m);
    note(&facts->astray, error_m > ASTRAY_M, row, dt_s);
    note(&facts->lost, row->health == 2, row, dt_s);
    for (unsigned i = 0; i < VERDICT_WARNINGS; i++) {
        note(&facts->warnings[i], is(row->warning, tango_warning_name((tango_warning)(1U << i))),
             row, dt_s);
    }

    const bool is_filtering = !row->state || is(row->state, "filtering");
    const bool stops = facts->was_flying && is(row->state, "braking");
    if (stops && facts->stopped.rows == 0) {
        snprintf(facts->stop_reason, sizeof facts->stop_reason, "%s", reason_in_words(row->reason));
    }
    note(&facts->stopped, stops, row, dt_s);
    facts->was_flying = is_filtering || is(row->state, "passing") || is(row->state, "bypass");

    /* In standby nothing but zeros is sent, so any other command is that of --monitor-only. */
    const bool monitors = is(row->state, "standby") && vec3_norm(row->v_cmd_mps) > 0;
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

void verdict_add_low(verdict_facts *facts, const low_interval *interval) {
    const double length_s = interval->end_s - interval->start_s;
    facts->low.rows++;
    facts->low.seconds += length_s;
    if (length_s > facts->longest_low.end_s - facts->longest_low.start_s) {
        facts->longest_low = *interval;
    }
}

typedef struct {
    char text[1000];
} paragraph;

PRINTF_LIKE(2) static void say(paragraph *p, const char *format, ...) {
    const size_t length = strlen(p->text);
    va_list values;
    va_start(values, format);
    vsnprintf(p->text + length, sizeof p->text - length, format, values);
    va_end(values);
}

static void say_where(paragraph *p, const episode *e) {
    say(p, "at %.0f s", e->first_s);
    if (isfinite(e->height_m)) {
        say(p, e->height_m >= 0 ? ", %.0f m up" : ", %.0f m below the origin", fabs(e->height_m));
    }
    if (isfinite(e->speed_mps)) {
        say(p, " at %.1f m/s", e->speed_mps);
    }
}

static bool lasted(const episode *e) { return e->seconds > NOTICEABLE_S; }

/* A simulated estimate that stayed true has not suffered from low parallax. */
static bool suffered(const verdict_facts *facts, const campaign_run *run) {
    return facts->astray.rows > 0 || lasted(&facts->lost) ||
           (run->info.source != RUN_SOURCE_SIM && lasted(&facts->low));
}

static void say_what_happened(paragraph *p, const verdict_facts *facts, const campaign_run *run) {
    if (facts->astray.rows > 0) {
        say(p, "The estimate went %g m astray ", ASTRAY_M);
        say_where(p, &facts->astray);
        say(p, ", and up to %.1f m. ", facts->max_error_m);
    } else if (facts->max_error_m > 0) {
        say(p, "The estimate stayed within %.2f m of the truth. ", facts->max_error_m);
    }
    if (facts->lost.rows > 0) {
        say(p, "The estimator said that it was lost ");
        say_where(p, &facts->lost);
        say(p, ". ");
    }
    if (facts->low.rows > 0) {
        say(p, "Parallax was low for %.1f s in all, longest from %.1f to %.1f s. ",
            facts->low.seconds, facts->longest_low.start_s, facts->longest_low.end_s);
    } else {
        say(p, "Parallax was never low for long. ");
    }
    if (facts->stopped.rows > 0) {
        say(p, "The supervisor stopped the vehicle ");
        say_where(p, &facts->stopped);
        say(p, facts->stop_reason[0] ? " (%s)" : "%s", facts->stop_reason);
        if (facts->stopped.rows > 1) {
            say(p, ", and %zu times in all", facts->stopped.rows);
        }
        say(p, ". ");
    }
    if (isfinite(run->figures[FIGURE_LANDING_ERROR])) {
        say(p, "It landed %.2f m from the intended spot. ", run->figures[FIGURE_LANDING_ERROR]);
    } else if (run->figures[FIGURE_FINAL_ERROR] > ASTRAY_M) {
        say(p, "It ended %.0f m from its goal. ", run->figures[FIGURE_FINAL_ERROR]);
    }
}

static void say_what_the_filter_did(paragraph *p, const verdict_facts *facts,
                                    const campaign_run *run) {
    const bool is_replay = run->info.source == RUN_SOURCE_REPLAY;
    const bool is_advice = is_replay || facts->monitored;
    const bool was_spaced =
        facts->max_pace_s > 0 && facts->max_spacing_s > 1.5 * facts->min_spacing_s;
    if (is_replay && facts->max_pace_s > 0) {
        say(p, "The filter would have spaced the estimator's frames up to %.2f s apart. ",
            facts->max_pace_s);
    } else if (was_spaced) {
        say(p, "The filter spaced the estimator's frames up to %.2f s apart. ",
            facts->max_spacing_s);
    }
    const char *subject = p->text[0] ? "It" : "The filter";
    if (run->info.mode == TANGO_MODE_NOMINAL && !was_spaced && !is_replay) {
        say(p, "The filter only measured. ");
    } else if (facts->corrected.rows == 0 || run->info.mode == TANGO_MODE_NOMINAL) {
        say(p, "%s %s the command as it was. ", subject, is_advice ? "would have left" : "left");
    } else {
        say(p, "%s %s the command for %.1f s, by up to %.1f m/s", subject,
            is_advice ? "would have changed" : "changed", fmax(facts->corrected.seconds, 0.1),
            facts->max_correction_mps);
        if (!is_advice && facts->extra_flight_m > NOTICEABLE_M) {
            say(p, ", which asked for %.0f m of extra flight", facts->extra_flight_m);
        }
        say(p, ". ");
    }
}

static void say_what_to_change(paragraph *p, const verdict_facts *facts, const campaign_run *run) {
    const bool is_published =
        run->info.mode == TANGO_MODE_HARD || run->info.mode == TANGO_MODE_SOFT;
    const bool is_paced = run->info.pace == RUN_PACE_AUTO && run->info.source != RUN_SOURCE_REPLAY;
    if (lasted(&facts->warnings[OUT_OF_RANGE])) {
        say(p, "Fly lower, or raise the estimator's range gate: the scene passed it ");
        say_where(p, &facts->warnings[OUT_OF_RANGE]);
        say(p, ", and then neither spacing nor motion helps. ");
    }
    /* A row holds one warning, so a more urgent one may have hidden this. */
    const bool never_spaced = suffered(facts, run) && facts->max_spacing_s > 0 &&
                              facts->max_spacing_s < facts->max_pace_s / 2;
    if (is_paced && (lasted(&facts->warnings[PACE_IGNORED]) || never_spaced)) {
        say(p, "Make the estimator follow the pace, or set its frame rate from tango tune. ");
    }
    if (is_published && facts->extra_flight_m > NOTICEABLE_M) {
        say(p, "Use guard, which spaces the estimator's frames before it adds motion. ");
    } else if (!is_paced && suffered(facts, run) &&
               low_parallax_spaced_share(&facts->longest_low) > 0.25) {
        say(p,
            "Space the estimator's frames (--pace auto): %.2f s apart would have been enough for "
            "%.0f %% of the longest stretch. ",
            facts->longest_low.needed_spacing_s,
            floor(100 * low_parallax_spaced_share(&facts->longest_low)));
    } else if (!is_paced && run->info.source != RUN_SOURCE_REPLAY &&
               (suffered(facts, run) || facts->extra_flight_m > NOTICEABLE_M)) {
        say(p, "Use guard with the pace on, as it is by default. ");
    }
    const bool stood = facts->low.rows > 0 && low_parallax_spaced_share(&facts->longest_low) < 0.5;
    if (lasted(&facts->warnings[MOTION_NEEDED]) ||
        (stood && suffered(facts, run) && run->info.source == RUN_SOURCE_REPLAY)) {
        say(p, "At a standstill only motion gives parallax: keep holds short, or let guard move in "
               "them (hold_motion). ");
    }
    if (facts->stopped.rows > 0) {
        say(p, "Find the cause of the stop before the next flight; the flying guide lists them. ");
    }
    if (!p->text[0]) {
        say(p, suffered(facts, run) ? "Check the calibration, the IMU's vibration and the ground's "
                                      "texture: tango vio names many such faults. "
                                    : "Nothing needs changing. ");
    }
}

void verdict_put_json(json_writer *w, const verdict_facts *facts, const campaign_run *run) {
    paragraph paragraphs[3] = {{""}, {""}, {""}};
    say_what_happened(&paragraphs[0], facts, run);
    say_what_the_filter_did(&paragraphs[1], facts, run);
    say_what_to_change(&paragraphs[2], facts, run);
    json_open_array(w, "verdict");
    for (int i = 0; i < 3; i++) {
        paragraphs[i].text[strlen(paragraphs[i].text) - 1] = '\0'; /* the last space */
        json_put_text(w, NULL, paragraphs[i].text);
    }
    json_close_array(w);
}
