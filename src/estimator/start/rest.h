/* Starts and holds the filter while the vehicle stands on the ground. There no landmark can be
 * triangulated, and the filter would drift without an update of zero velocity.
 *
 * One chi-square test decides. Over the last second, a vehicle at rest shows no drift of the image,
 * beyond what its gyro explains, and its accelerometer adds up to no velocity.
 *
 * A rest is therefore known only in hindsight. It is seen a second after it begins, and its end is
 * seen late when the take-off is gentle or the ground far. At both, the filter goes back and runs
 * again. */
#ifndef TANGO_ESTIMATOR_START_REST_H
#define TANGO_ESTIMATOR_START_REST_H

#include "estimator/start/hindsight.h"

typedef struct {
    bool resting;
    bool is_seen;       /* images confirm the rest, and not the IMU alone */
    double changed_s;   /* when `resting` last changed, or the filter started */
    double sure_s;      /* what the filter had learnt by then is never undone */
    double undone_s;    /* the frame back to which the last rest was undone */
    bool bias_unproven; /* the accelerometer's bias is a given one, which no rest has tested */
    /* A point of the scene, or where the vehicle started at rest. Still images say little about
     * velocity far from it. Not finite if there is none. */
    tango_vec3 scene_world_m;
    bool scene_is_measured; /* it is a landmark */
} rest;

/* For a filter that starts from a given state, which may prove to be at rest. */
void rest_begin_given(rest *s, const nav_state *first, const msckf *filter);
void rest_begin_in_motion(rest *s);

/* Begins a rerun and returns true if the last second was a rest. Without tracks, as on a blank pad,
 * the IMU alone decides. */
bool rest_start(rest *s, hindsight *h, msckf *filter);

/* After each frame that enters the history. It may begin a rerun. False if the filter has broken
 * down. */
bool rest_watch(rest *s, hindsight *h, msckf *filter);

#endif
