/* Checks the estimate against the witness: its level position, its height, and its tilt, turn and
 * acceleration. Each is checked with whatever sensors are still independent of the estimate. */
#ifndef TANGO_FLIGHT_SUPERVISOR_WITNESS_CHECK_H
#define TANGO_FLIGHT_SUPERVISOR_WITNESS_CHECK_H

#include "base/estimate_frame.h"
#include "flight/supervisor/flight_state.h"
#include "flight/supervisor/witness_height.h"
#include "flight/supervisor/witness_inertial.h"
#include "flight/supervisor/witness_level.h"

/* Whether the estimator's body axes have been seen to be the vehicle's. */
typedef enum { MOUNTING_UNCONFIRMED = 0, MOUNTING_CONFIRMED, MOUNTING_WRONG } mounting_state;

typedef struct {
    double distance_m, height_m;
    unsigned aided; /* sum of aided_part */
} witness_limits;

/* Start from {0}. */
typedef struct {
    mounting_state mounting;
    double mismatch;          /* the newest comparison's worst, as a share of its limit */
    double level_m, height_m; /* the innovations behind it; NaN without a witness */

    witness_level level;
    witness_height height;
    witness_inertial inertial;

    bool has_last;
    witness_step last;
    struct {
        tango_vec3 corrected_m;
        double level_m2, up_m2;
    } told, last_told;                      /* by the estimator */
    double allowed_level_m2, allowed_up_m2; /* those variances, followed at a limited rate */
    bool has_chord; /* a stretch of both tracks, whose directions show the mounting */
    tango_vec3 chord_world_m, chord_local_m;
} witness_check;

/* The covariance and the corrections that come with the next pose. */
void witness_check_expect(witness_check *c, const estimate_frame *estimate);

/* The check that a pose with this velocity, made at `at_s`, fails. The part that failed then starts
 * anew. */
flight_reason witness_check_add(witness_check *c, const witness *w, const witness_limits *limits,
                                const tango_pose *pose, tango_vec3 v_world_mps, double at_s);

/* Whether the witness denies that the first pose after a gap is in the same frame as those before.
 */
bool witness_check_denies_gap(const witness_check *c, const witness *w,
                              const witness_limits *limits, const tango_pose *pose,
                              tango_vec3 v_world_mps, double at_s);

/* Compares from now on only, as at a handover. Keeps the heading and the offset. */
void witness_check_forget_past(witness_check *c);
void witness_check_forget_height(witness_check *c);

/* Forgets what was learnt from the autopilot's own position, which has been reset. */
void witness_check_note_step(witness_check *c);

/* Forgets everything but the mounting, as after a jump of the estimate. */
void witness_check_restart(witness_check *c);

gps_alignment witness_check_alignment(const witness_check *c);

#endif
