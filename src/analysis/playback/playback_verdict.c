#include "analysis/playback/playback_verdict.h"

#include <stdio.h>

/* Shares of the frames. After a short loss the estimate has only jumped. */
static const double LOST_SHARE = 0.1;
static const double DEGRADED_SHARE = 0.2;

void health_tally_add(health_tally *tally, const estimator_output *out, double elapsed_s) {
    if (tally->frames[out->health]++ == 0 && out->health == HEALTH_LOST) {
        tally->first_lost_s = elapsed_s;
    }
    tally->resets = out->resets;
}

static bool has_unrepaired(const intake_report *intake) {
    bool found = false;
    for (intake_kind kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        found = found || (intake->entries[kind].count > 0 && !intake_kind_is_repaired(kind));
    }
    return found;
}

playback_verdict playback_judge(const health_tally *tally, const intake_report *intake) {
    const size_t *frames = tally->frames;
    const double total =
        (double)(frames[HEALTH_GOOD] + frames[HEALTH_DEGRADED] + frames[HEALTH_LOST]);
    const double lost = (double)frames[HEALTH_LOST] / total;
    const double degraded = (double)frames[HEALTH_DEGRADED] / total;
    playback_verdict v = {HEALTH_DEGRADED, ""};
    if (intake_found_wrong_rig(intake)) {
        v = (playback_verdict){HEALTH_LOST, "the sensors are not as their description says"};
    } else if (lost > 0) {
        v.health = lost > LOST_SHARE ? HEALTH_LOST : HEALTH_DEGRADED;
        snprintf(v.text, sizeof v.text,
                 "in %.1f %% of the frames, first at %.1f s, the tracks contradicted the estimate "
                 "or its velocity was unknown; do not trust it from there on",
                 100 * lost, tally->first_lost_s);
    } else if (has_unrepaired(intake)) {
        snprintf(v.text, sizeof v.text, "the recording has a fault that could not be repaired");
    } else if (tally->resets > 0) {
        snprintf(v.text, sizeof v.text, "the estimate jumped (resets: %u)", tally->resets);
    } else if (degraded > DEGRADED_SHARE) {
        snprintf(v.text, sizeof v.text,
                 "in %.0f %% of the frames there were few landmarks or many rejected tracks",
                 100 * degraded);
    } else {
        v = (playback_verdict){HEALTH_GOOD, "the tracks agree with the estimate"};
    }
    return v;
}
