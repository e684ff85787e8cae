/* How far the estimate and the witness disagree over one span of time, as a share of what a healthy
 * pair may. That allowance is the root sum of squares of a fixed part and of parts that grow with
 * the span's length, its duration and its change of speed. */
#ifndef TANGO_FLIGHT_SUPERVISOR_WITNESS_SPAN_H
#define TANGO_FLIGHT_SUPERVISOR_WITNESS_SPAN_H

#include "flight/supervisor/realignment.h"

#define SPAN_DELAY_S 0.3 /* between the two sources, either way */

/* Both sources at one moment. What the witness lacks, or takes from us, is NaN. A heading is the
 * horizontal unit vector of the estimator's x axis in the autopilot's frame. */
typedef struct {
    double t_s;
    tango_vec3 p_world_m, v_world_mps;
    double turned_rad;
    tango_vec3 p_local_m, v_local_mps; /* z is the pressure height if `by_pressure` */
    bool by_pressure;
    double pressure_height_m;
    tango_vec3 p_inertial_m;
    double gyro_turned_rad, turn_rate_radps;
    uint32_t gaps;
    tango_vec3 compass_heading; /* by the two attitudes */
    tango_vec3 course_heading;  /* by the two tracks so far */
    double course_track_m;      /* to which that was fitted */
    realignment realignment;
} paired_sample;

/* How far the compass has strayed over a span from where it points now. */
typedef struct {
    double right_rad, left_rad; /* the first is not positive */
} compass_swing;

/* Whether its course is better than a compass. */
bool span_knows_course(const paired_sample *s);

/* Each is above 1 for a fault, and NaN if the witness cannot tell. */
double span_displacement_mismatch(const paired_sample *from, const paired_sample *to,
                                  compass_swing swing, double limit_m);
double span_height_mismatch(const paired_sample *from, const paired_sample *to, double lower_m,
                            double higher_m);
double span_turn_mismatch(const paired_sample *from, const paired_sample *to);

#endif
