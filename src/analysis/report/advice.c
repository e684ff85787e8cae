#include "analysis/report/advice.h"

#include <math.h>
#include <string.h>

/* The bits of tango_warning. */
enum { MOTION_NEEDED, OUT_OF_RANGE, PACE_IGNORED };

static const char RECORD[] =
    "Record the flight with --record, so that tango vio can name faults of "
    "the sensors. ";

/* Whether low parallax did harm. It did none to a simulated estimate that stayed true. */
static bool suffered(const run_facts *facts, const campaign_run *run) {
    const bool starved = run->info.source != RUN_SOURCE_SIM && episode_lasted(&facts->low);
    return starved || run_facts_show(facts, SIGN_LOW_PARALLAX);
}

static void say_parallax(paragraph *p, const run_facts *facts, const campaign_run *run) {
    const bool is_published =
        run->info.mode == TANGO_MODE_HARD || run->info.mode == TANGO_MODE_SOFT;
    const bool is_paced = run->info.pace == RUN_PACE_AUTO && run->info.source != RUN_SOURCE_REPLAY;
    if (episode_lasted(&facts->warnings[OUT_OF_RANGE])) {
        say(p, "Fly lower, or raise the estimator's range gate: the scene passed it ");
        say_where(p, &facts->warnings[OUT_OF_RANGE]);
        say(p, ", and then neither spacing nor motion helps. ");
    }
    /* A row holds one warning, so a more urgent one may have hidden this. */
    const bool never_spaced = suffered(facts, run) && facts->max_spacing_s > 0 &&
                              facts->max_spacing_s < facts->max_pace_s / 2;
    if (is_paced && (episode_lasted(&facts->warnings[PACE_IGNORED]) || never_spaced)) {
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
    if (episode_lasted(&facts->warnings[MOTION_NEEDED]) ||
        (stood && suffered(facts, run) && run->info.source == RUN_SOURCE_REPLAY)) {
        say(p, "At a standstill only motion gives parallax: keep holds short, or let guard move in "
               "them (hold_motion). ");
    }
}

static const char *cure_of_stop(flight_reason reason) {
    switch (reason) {
    case REASON_END_OF_INPUT:
    case REASON_SHUTDOWN:
        return "Land, or take the vehicle back, before the program or its input ends. ";
    case REASON_FENCE_RADIUS:
    case REASON_FENCE_FLOOR:
    case REASON_FENCE_CEILING:
        return "Move the fence, or plan the flight further inside it. ";
    case REASON_STALE_FRAMES:
    case REASON_BACKLOG:
        return "Check that the camera delivers its images and that the computer keeps up. ";
    case REASON_STALE_NOMINAL:
    case REASON_BAD_NOMINAL:
        return "Check the planner, or the radio if a pilot was flying. ";
    case REASON_LINK_LOST:
        return "Check the link to the autopilot. ";
    case REASON_WRONG_TILT:
    case REASON_WRONG_MOUNTING:
        return "Check the camera's mounting against its calibration. ";
    case REASON_FAILSAFE:
    case REASON_NO_POSITION:
    case REASON_POSITION_STEP:
    case REASON_POSITION_FROZEN:
        return "Look for the cause in the autopilot's own log. ";
    default:
        return "";
    }
}

void advice_say(paragraph *p, const run_facts *facts, const campaign_run *run) {
    if (facts->would_stop.count.rows > 0) {
        say(p, "Do not hand over control until a watched flight shows no such stop. ");
    }
    const size_t cures_begin = strlen(p->text);
    if (facts->warnings_said > 0) {
        say(p, "Mend the faults that the warnings name. ");
    }
    say_parallax(p, facts, run);
    for (int kind = 0; kind < AID_KINDS; kind++) {
        if (episode_lasted(&facts->aid_faults[kind])) {
            say(p, "Check the %s. ", aid_title(kind));
        }
    }
    if (run_facts_show_wrong_heading(facts)) {
        say(p, "If the mission needs a truer north, fly its first leg with GPS. ");
    }
    const stop_record *stop = run_facts_first_stop(facts);
    say(p, "%s", stop ? cure_of_stop(stop->known_reason) : "");
    if (strlen(p->text) > cures_begin) {
        return;
    }
    if (stop || facts->has_trouble || suffered(facts, run)) {
        say(p, "The log points to no setting. %s",
            run->info.source == RUN_SOURCE_FLY ? RECORD : "");
    } else {
        say(p, "Nothing needs changing. ");
    }
}
