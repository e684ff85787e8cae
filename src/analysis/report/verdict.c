#include "analysis/report/verdict.h"

#include <string.h>

#include "analysis/report/advice.h"
#include "math/vec3.h"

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

static void say_gps(paragraph *p, const run_facts *facts, const campaign_run *run) {
    if (facts->gps_lost.rows == 0) {
        return;
    }
    say(p, "GPS was lost ");
    say_where(p, &facts->gps_lost);
    if (facts->gps_back.rows > 0) {
        say(p, ", and came back at %.0f s", facts->gps_back.first_s);
    }
    const double true_m = run->figures[FIGURE_WITHOUT_GPS];
    say(p, ". The vehicle flew %.0f m without it. ", isnan(true_m) ? facts->without_gps_m : true_m);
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

/* Says so if the simulator's scenario spoilt the estimate or the link on purpose. */
static bool say_injected_fault(paragraph *p, const campaign_run *run) {
    static const char key[] = "fault.kind=";
    const char *found = strstr(run->info.settings, key);
    const char *kind = found ? found + strlen(key) : "none";
    if (strncmp(kind, "none", strlen("none")) == 0) {
        return false;
    }
    say(p, "The scenario injects a fault (%.*s). ", (int)strcspn(kind, " "), kind);
    return true;
}

static void say_warnings(paragraph *p, const run_facts *facts) {
    if (facts->warning) {
        say(p, "At %.0f s the program warned: \"%s\". ", facts->warning->t_s, facts->warning->text);
    }
    const size_t rest = facts->warnings_said - (facts->warning != NULL);
    if (rest > 0) {
        say(p, "The messages below hold %zu%s warning%s. ", rest, facts->warning ? " more" : "",
            rest > 1 ? "s" : "");
    }
}

static void say_cause(paragraph *p, const run_facts *facts, bool has_other_lead) {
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
    if (run_facts_show_wrong_heading(facts)) {
        say(p, "Most of that error is a heading that is wrong by %.1f degrees. ",
            facts->wrong_heading_rad * 180 / PI);
    } else if (count == 0 && !has_other_lead) {
        say(p, "The log shows no cause for that. ");
    }
}

static void say_estimate(paragraph *p, const run_facts *facts) {
    if (facts->astray.rows > 0) {
        say(p, "The estimate's error passed %.0f m ", facts->astray_m);
        say_where(p, &facts->astray);
        say(p, ", and grew to %.1f m. ", facts->max_error_m);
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
    if (episode_lasted(&facts->not_needed)) {
        say(p, "For %.0f s the landmarks had little parallax, which this estimator does not need. ",
            facts->not_needed.seconds);
    } else if (facts->low.rows == 0) {
        say(p, "Parallax was never low for long. ");
    }
}

static void say_ending(paragraph *p, const campaign_run *run) {
    if (isfinite(run->figures[FIGURE_LANDING_ERROR])) {
        say(p, "The vehicle landed %.2f m from the intended spot. ",
            run->figures[FIGURE_LANDING_ERROR]);
    } else if (run->figures[FIGURE_FINAL_ERROR] > ASTRAY_M) {
        say(p, "The vehicle ended %.0f m from its goal. ", run->figures[FIGURE_FINAL_ERROR]);
    }
}

static void say_what_happened(paragraph *p, const run_facts *facts, const campaign_run *run) {
    say_stop(p, "stopped", &facts->stopped);
    say_stop(p, "would have stopped", &facts->would_stop);
    say_estimate(p, facts);
    const bool is_injected = say_injected_fault(p, run);
    if (facts->has_trouble) {
        say_cause(p, facts, is_injected || facts->warning);
    }
    say_warnings(p, facts);
    say_ending(p, run);
    say_gps(p, facts, run);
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
        say(p, "The estimated path is %.1f m long", facts->distance_m);
        say(p,
            facts->last_sigma_m > 0 ? ", and the estimator puts its final uncertainty at %.2f m. "
                                    : ". ",
            facts->last_sigma_m);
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

void verdict_put_json(json_writer *w, const run_facts *facts, const campaign_run *run) {
    paragraph paragraphs[3] = {{""}, {""}, {""}};
    say_what_happened(&paragraphs[0], facts, run);
    if (run->info.source != RUN_SOURCE_VIO) {
        say_what_the_filter_did(&paragraphs[1], facts, run);
        advice_say(&paragraphs[2], facts, run);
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
