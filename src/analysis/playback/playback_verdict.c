#include "analysis/playback/playback_verdict.h"

#include <stdio.h>

#include "math/vec3.h"

/* Shares of the frames. After a short loss the estimate has only jumped. */
static const double LOST_SHARE = 0.1;
static const double DEGRADED_SHARE = 0.2;
/* More resets than both of these leave pieces of path that do not fit together. */
enum { FEW_RESETS = 2 };
static const double FEW_RESETS_PER_S = 1.0 / 60;
/* A fault that was only named makes the error about ten times what the covariance says. From this
 * standard deviation on, that is many metres, unless an aid holds the scale. */
static const double LARGE_SIGMA_M = 0.5;
/* The position's standard deviation as a share of the distance. */
static const double UNKNOWN_SCALE_SHARE = 0.2;
static const double ROUGH_SCALE_SHARE = 0.05;

void health_tally_add(health_tally *tally, const estimator_output *out, double elapsed_s) {
    if (tally->frames[out->health]++ == 0 && out->health == HEALTH_LOST) {
        tally->first_lost_s = elapsed_s;
    }
    tally->resets = out->resets;
    if (out->started) {
        const double(*p)[6] = out->pose_covariance;
        tally->position_sigma_m = fmax(tally->position_sigma_m, sqrt(p[3][3] + p[4][4] + p[5][5]));
        tally->distance_m += vec3_norm(out->state.v_world_mps) * (elapsed_s - tally->elapsed_s);
        tally->elapsed_s = elapsed_s;
        for (int kind = 0; kind < AID_KINDS; kind++) {
            tally->is_aided = tally->is_aided || out->aids[kind].state == AID_FUSED;
        }
    }
}

static bool has_unrepaired(const intake_report *intake) {
    bool found = false;
    for (intake_kind kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        found = found || (intake->entries[kind].count > 0 && !intake_kind_is_repaired(kind));
    }
    return found;
}

static bool is_uncertain_by(const health_tally *tally, double share) {
    return tally->position_sigma_m > fmax(LARGE_SIGMA_M, share * tally->distance_m);
}

/* Why nothing of the estimate can be trusted, whatever it said of itself. Null if there is no such
 * cause. */
static const char *cause_of_loss(const health_tally *tally, const intake_report *intake) {
    if (intake_found_wrong_rig(intake)) {
        return "the sensors are not as their description says";
    }
    if (intake->entries[INTAKE_MOVING_SCENE].count > 0) {
        return "the scene moves, or the IMU errs by more than its noise";
    }
    if (tally->resets > fmax(FEW_RESETS, FEW_RESETS_PER_S * tally->elapsed_s)) {
        return "the estimator had to start again many times";
    }
    if (is_uncertain_by(tally, UNKNOWN_SCALE_SHARE)) {
        return "the scale is unknown, since the position is uncertain by much of the distance";
    }
    return is_uncertain_by(tally, 0) && has_unrepaired(intake) && !tally->is_aided
               ? "the recording has a fault that could not be repaired, which on this flight puts "
                 "the estimate out by metres"
               : NULL;
}

playback_verdict playback_judge(const health_tally *tally, const intake_report *intake) {
    const size_t *frames = tally->frames;
    const double total =
        (double)(frames[HEALTH_GOOD] + frames[HEALTH_DEGRADED] + frames[HEALTH_LOST]);
    const double lost = (double)frames[HEALTH_LOST] / total;
    const double degraded = (double)frames[HEALTH_DEGRADED] / total;
    const char *cause = cause_of_loss(tally, intake);
    playback_verdict v = {HEALTH_DEGRADED, ""};
    if (cause) {
        v.health = HEALTH_LOST;
        snprintf(v.text, sizeof v.text, "%s", cause);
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
    } else if (is_uncertain_by(tally, ROUGH_SCALE_SHARE)) {
        snprintf(v.text, sizeof v.text,
                 "the scale is only roughly known, so the position is uncertain by %.0f %% of the "
                 "distance; a start at rest, or a firm change of speed, shows the scale",
                 100 * tally->position_sigma_m / tally->distance_m);
    } else if (degraded > DEGRADED_SHARE) {
        snprintf(
            v.text, sizeof v.text,
            "in %.0f %% of the frames there were few landmarks, many rejected tracks, or larger "
            "corrections than the covariance allows",
            100 * degraded);
    } else {
        v.health = HEALTH_GOOD;
        snprintf(v.text, sizeof v.text, "the tracks agree with the estimate%s",
                 intake->shift_is_tested ? ""
                                         : ", but the vehicle turned too little for the time shift "
                                           "between camera and IMU to be tested");
    }
    return v;
}
