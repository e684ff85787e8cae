/* Checks the estimate against the witness.
 *
 * The two have different origins and headings, and either may be off for a moment. So what is
 * compared is how far each has moved and turned since every earlier sample of the last minute. */
#ifndef TANGO_FLIGHT_SUPERVISOR_WITNESS_CHECK_H
#define TANGO_FLIGHT_SUPERVISOR_WITNESS_CHECK_H

#include "flight/supervisor/flight_state.h"
#include "flight/supervisor/realignment.h"
#include "flight/supervisor/witness.h"
#include "flight/supervisor/witness_span.h"

/* Whether the estimator's body axes have been seen to be the vehicle's. */
typedef enum { MOUNTING_UNCONFIRMED = 0, MOUNTING_CONFIRMED, MOUNTING_WRONG } mounting_state;

typedef struct {
    double distance_m, height_m;
    unsigned aided; /* sum of aided_part */
} witness_limits;

enum { WITNESS_SAMPLES = 256 };

/* Start from {0}. */
typedef struct {
    mounting_state mounting;
    double mismatch; /* the newest comparison's worst, as a share of its allowance */

    paired_sample samples[WITNESS_SAMPLES]; /* a ring */
    size_t newest, count;
    bool has_last;
    tango_quat q_last;
    double last_s, turned_rad;
    realignment_tracker realignment;
    double tilted_s[2], leant_alike_s;

    /* The course heading is fitted to chords of the two tracks. */
    bool has_chord;
    tango_vec3 chord_world_m, chord_local_m; /* where the present one began */
    tango_vec3 course_sum_m;
    int wrong_chords;
} witness_check;

/* The check that a pose with this velocity, made at `at_s`, fails. After a failure it starts anew.
 */
flight_reason witness_check_add(witness_check *c, const witness *w, const witness_limits *limits,
                                const tango_pose *pose, tango_vec3 v_world_mps, double at_s);

/* Whether the witness denies that the first pose after a gap is in the same frame as those before.
 */
bool witness_check_denies_gap(const witness_check *c, const witness *w,
                              const witness_limits *limits, const tango_pose *pose,
                              tango_vec3 v_world_mps, double at_s);

/* Compares from now on only, as at a handover. Keeps the heading. */
void witness_check_forget_past(witness_check *c);

/* Also forgets the heading, as after a jump of either source. */
void witness_check_restart(witness_check *c);

#endif
