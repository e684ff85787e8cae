/* Holds a vehicle that stands on the ground, before take-off and after landing. There no landmark
 * can be triangulated, and the filter would drift without an update of zero velocity and rotation.
 *
 * A rest is known only in hindsight. It is seen a second after it begins, and its end is seen
 * late when the start is gentle or the ground far. At both, the filter goes back and runs again. */
#ifndef TANGO_ESTIMATOR_START_STANDSTILL_H
#define TANGO_ESTIMATOR_START_STANDSTILL_H

#include "estimator/start/hindsight.h"

typedef struct {
    bool resting;
    double changed_s;   /* when `resting` last changed, or the filter started */
    double left_s;      /* when the last rest was seen to end */
    double undone_s;    /* the frame back to which the last rest was undone */
    bool bias_unproven; /* the accelerometer's bias is a given one, which no rest has tested */
    /* A point of the scene, or where the vehicle started at rest. Still images say little about
     * velocity far from it. Not finite if there is none. */
    tango_vec3 scene_world_m;
    bool scene_is_measured; /* it is a landmark */
} standstill;

typedef enum { START_GIVEN, START_AT_REST, START_IN_MOTION } start_kind;

/* For a filter that starts from this state. A given one may prove to be at rest. */
void standstill_begin(standstill *s, const nav_state *first, start_kind kind);

/* The frame since which the camera has been still for long enough to count as at rest, or -1. */
int standstill_seen_since(const history *past, const msckf *filter);

/* After each frame that enters the history. False if the filter has broken down. */
bool standstill_watch(standstill *s, hindsight *h, msckf *filter);

/* Whether a rest has just ended and the speed is still too uncertain to triangulate. Near the
 * ground the first millimetres give parallax, and the filter would keep the wrong scale that they
 * suggest.
 */
bool standstill_is_leaving(const standstill *s, const msckf *filter);

#endif
