#include "analysis/report/verdict.h"

#include <stdarg.h>
#include <string.h>

#include "math/vec3.h"

/* A pilot would not notice less extra flight. */
static const double NOTICEABLE_M = 3;

enum { MOTION_NEEDED, OUT_OF_RANGE, PACE_IGNORED };

typedef struct {
    char text[2000];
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

/* From low parallax. A simulated estimate that stayed true has not. */
static bool suffered(const run_facts *facts, const campaign_run *run) {
    const bool starved = run->info.source != RUN_SOURCE_SIM && lasted(&facts->low);
    return starved || run_facts_show(facts, SIGN_LOW_PARALLAX);
}

static void say_stop(paragraph *p, const char *verb, const stop_record *stop) {
    if (stop->count.rows == 0) {
        return;
    }
    say(p, "The supervisor %s the vehicle ", verb);
    say_where(p, &stop->count);
    say(p, stop->reason[0] ? " (%s)" : "%s", stop->reason);
    if (stop->count.rows > 1) {
        say(p, ", and %zu times in all", stop->count.rows);
    }
    say(p, ". ");
}

static void say_gps(paragraph *p, const run_facts *facts) {
    if (facts->gps_lost.rows == 0) {
        return;
    }
    say(p, "GPS was lost ");
    say_where(p, &facts->gps_lost);
    if (facts->gps_back.rows > 0) {
        say(p, ", and came back at %.0f s", facts->gps_back.first_s);
    }
    say(p, ". The vehicle flew %.0f m without it. ", facts->without_gps_m);
}

static const char *aid_title(int kind) {
    return kind == AID_GPS ? "GPS receiver" : aid_name((aid_kind)kind);
}

static void say_aids(paragraph *p, const run_facts *facts) {
    for (int kind = 0; kind < AID_KINDS; kind++) {
        const episode *e = &facts->aid_faults[kind];
        const aid_state state = facts->aid_fault[kind];
        if (e->rows > 0) {
            say(p, "The estimator did without the %s for %.0f s, first at %.0f s, because it %s. ",
                aid_title(kind), e->seconds, e->first_s,
                state == AID_STUCK      ? "was stuck"
                : state == AID_STEPPED  ? "made a step"
                : state == AID_DRIFTING ? "drifted from the estimate"
                                        : "fell silent");
        }
    }
}

static bool is_turned(const run_facts *facts) {
    return facts->astray.rows > 0 && facts->wrong_heading_rad > 0;
}

static void say_cause(paragraph *p, const run_facts *facts) {
    static const char *const signs[SIGN_KINDS] = {
        [SIGN_LOW_PARALLAX] = "parallax was low",
        [SIGN_FEW_LANDMARKS] = "the estimator had hardly any landmarks",
        [SIGN_REJECTIONS] = "many tracks were rejected",
        [SIGN_OUT_OF_RANGE] = "the scene was beyond the range gate"};
    int count = 0;
    for (sign_kind kind = 0; kind < SIGN_KINDS; kind++) {
        if (run_facts_show(facts, kind)) {
            say(p, "%s %s from %.0f s", count++ ? ", and" : "Before that,", signs[kind],
                facts->signs[kind].lasted_from_s);
        }
    }
    say(p, "%s", count ? ". " : "");
    if (is_turned(facts)) {
        say(p, "Most of that error is a heading that is wrong by %.1f degrees. ",
            facts->wrong_heading_rad * 180 / PI);
    } else if (count == 0) {
        say(p, "The log shows no cause for that. ");
    }
}

static void say_estimate(paragraph *p, const run_facts *facts) {
    if (facts->astray.rows > 0) {
        say(p, "The estimate went %.0f m astray ", facts->astray_m);
        say_where(p, &facts->astray);
        say(p, ", and up to %.1f m. ", facts->max_error_m);
    }
    if (facts->lost.rows > 0) {
        say(p, "The estimator said that it was lost ");
        say_where(p, &facts->lost);
        say(p, ". ");
    }
}

static void say_parallax(paragraph *p, const run_facts *facts) {
    if (facts->low.rows > 0) {
        say(p, "Parallax was low for %.1f s in all, longest from %.1f to %.1f s. ",
            facts->low.seconds, facts->longest_low.start_s, facts->longest_low.end_s);
    }
    if (lasted(&facts->not_needed)) {
        say(p, "For %.0f s the landmarks had little parallax, which this estimator does not need. ",
            facts->not_needed.seconds);
    } else if (facts->low.rows == 0) {
        say(p, "Parallax was never low for long. ");
    }
}

static void say_what_happened(paragraph *p, const run_facts *facts, const campaign_run *run) {
    say_stop(p, "stopped", &facts->stopped);
    say_stop(p, "would have stopped", &facts->would_stop);
    say_estimate(p, facts);
    if (facts->has_trouble) {
        say_cause(p, facts);
    }
    say_gps(p, facts);
    say_aids(p, facts);
    if (facts->astray.rows == 0 && facts->max_error_m > 0) {
        say(p, "The estimate stayed within %.2f m of the truth. ", facts->max_error_m);
    } else if (facts->max_mismatch > 0 && !facts->has_trouble) {
        say(p, "The mismatch with the autopilot reached %.0f %% of what stops the vehicle. ",
            100 * facts->max_mismatch);
    }
    if (run->info.source != RUN_SOURCE_VIO) {
        say_parallax(p, facts);
    } else {
        say(p, "The estimate covers %.1f m", facts->distance_m);
        say(p,
            facts->last_sigma_m > 0 ? ", and by its own account ends uncertain by %.2f m. " : ". ",
            facts->last_sigma_m);
    }
    if (isfinite(run->figures[FIGURE_LANDING_ERROR])) {
        say(p, "It landed %.2f m from the intended spot. ", run->figures[FIGURE_LANDING_ERROR]);
    } else if (run->figures[FIGURE_FINAL_ERROR] > ASTRAY_M) {
        say(p, "It ended %.0f m from its goal. ", run->figures[FIGURE_FINAL_ERROR]);
    }
}

static void say_what_the_filter_did(paragraph *p, const run_facts *facts, const campaign_run *run) {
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
    if (run->variant == VARIANT_LAW) {
        say(p, "Your own law steered, and the filter only measured. ");
    } else if (run->info.mode == TANGO_MODE_NOMINAL && !was_spaced && !is_replay) {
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

static void say_what_to_change(paragraph *p, const run_facts *facts, const campaign_run *run) {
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
    for (int kind = 0; kind < AID_KINDS; kind++) {
        if (lasted(&facts->aid_faults[kind])) {
            say(p, "Check the %s. ", aid_title(kind));
        }
    }
    if (is_turned(facts)) {
        say(p, "If the mission needs a truer north, fly its first leg with GPS. ");
    }
    if (facts->would_stop.count.rows > 0) {
        say(p, "Do not hand over control until a watched flight shows no such stop. ");
    } else if (facts->stopped.count.rows > 0) {
        say(p, "Look up the stop's reason in the flying guide before the next flight. ");
    }
    if (!p->text[0]) {
        say(p, facts->has_trouble || suffered(facts, run)
                   ? "The log points to no setting. Record the flight with --record: tango vio "
                     "then names faults of the sensors. "
                   : "Nothing needs changing. ");
    }
}

void verdict_put_json(json_writer *w, const run_facts *facts, const campaign_run *run) {
    paragraph paragraphs[3] = {{""}, {""}, {""}};
    say_what_happened(&paragraphs[0], facts, run);
    if (run->info.source != RUN_SOURCE_VIO) {
        say_what_the_filter_did(&paragraphs[1], facts, run);
        say_what_to_change(&paragraphs[2], facts, run);
    }
    json_open_array(w, "verdict");
    for (int i = 0; i < 3; i++) {
        char *last_space = strrchr(paragraphs[i].text, ' ');
        if (last_space) {
            *last_space = '\0';
        }
        json_put_text(w, NULL, paragraphs[i].text);
    }
    json_close_array(w);
}
