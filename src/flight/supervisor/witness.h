/* The witness: what the autopilot measures of the vehicle's motion, against which the estimate is
 * checked. Its local frame is east-north-up, and the body forward-left-up. */
#ifndef TANGO_FLIGHT_SUPERVISOR_WITNESS_H
#define TANGO_FLIGHT_SUPERVISOR_WITNESS_H

#include "base/aid_sample.h"
#include "flight/supervisor/fence.h"

/* One message's worth. Fill in what is new and leave the rest zero. */
typedef struct {
    bool has_position;
    bool has_velocity; /* only with a position; if false it is found by differencing */
    bool has_attitude;
    bool has_rate;           /* from its gyro */
    bool has_specific_force; /* from its accelerometer: +9.81 up at rest */
    bool has_pressure_height;
    bool has_gps; /* a report of the receiver itself, with or without a fix */
    tango_vec3 p_local_m;
    tango_vec3 v_local_mps;
    tango_quat q_local_body;
    tango_vec3 rate_body_radps;
    tango_vec3 specific_force_body_mps2;
    double pressure_height_m; /* above any datum */
    gps_fix gps;              /* has no fix if the autopilot distrusts it */
    tango_vec3 p_gps_local_m; /* the place of that fix, from the autopilot's local origin */
} witness_reading;

/* What the autopilot takes from our odometry. That follows a wrong estimate, and is no evidence. */
typedef enum { AIDED_POSITION = 1, AIDED_HEIGHT = 2, AIDED_HEADING = 4 } aided_part;

/* The newest of each reading, and the integrals of the inertial ones. A time is NaN before the
 * first. */
typedef struct {
    vehicle_fix fix;
    double position_at_s;
    double unchanged_s; /* for which the position has repeated itself to the last bit */
    bool stepped;       /* the position moved in a way that its velocity does not explain */
    bool frozen;        /* it is unchanged although its own velocity says otherwise */

    tango_quat q_local_body;
    double attitude_at_s;
    double attitude_rate_radps; /* recent peak */

    double turned_rad, turn_rate_radps; /* about the vertical, by the gyro */
    double rate_at_s;

    /* Dead reckoning, of which only second differences over a few seconds are meaningful. */
    tango_vec3 p_inertial_m, v_inertial_mps;
    double force_at_s;

    double pressure_height_m; /* smoothed */
    double pressure_at_s;

    uint32_t gaps; /* in the inertial readings, across which the integrals mean nothing */
    bool knows_velocity;
    tango_vec3 p_earlier_m; /* for a velocity by differencing */
    double earlier_s;
} witness;

witness witness_start(void);

/* Parts that are not finite are ignored. `stepped` stays set until the caller clears it. */
void witness_add(witness *w, const witness_reading *reading, double at_s);

/* The pressure height at `now_s`, made up for its age and its smoothing. NaN if it is not current.
 */
double witness_pressure_height_m(const witness *w, double climb_mps, double now_s);

/* Whether a reading made at `at_s` may stand for the moment `now_s`. */
bool witness_is_current(double at_s, double now_s);

#endif
