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

/* The newest position from one source, with the integral of its velocity. */
typedef struct {
    double at_s;
    tango_vec3 p_m, v_mps;
    bool has_path; /* the velocity was reported, and not found by differencing */
    tango_vec3 path_m;
    uint32_t gaps;                    /* across which that integral means nothing */
    double sigma_level_m, sigma_up_m; /* as a receiver states them */
    bool lost;                        /* a later report had no usable fix */
    tango_vec3 p_earlier_m;           /* for a velocity by differencing */
    double earlier_s;
    bool knows_velocity;
} witness_track;

/* The newest of each reading, and the integrals of the inertial ones. A time is NaN before the
 * first. */
typedef struct {
    vehicle_fix fix;
    double position_at_s;
    double unchanged_s; /* for which the position has repeated itself to the last bit */
    bool stepped;       /* the position moved in a way that its velocity does not explain */
    bool step_is_reset; /* but it went to GPS, or GPS is lost: the autopilot changed its source */
    bool frozen;        /* it is unchanged although its own velocity says otherwise */

    witness_track fused, gps;
    double gps_usual_m, gps_heard_s; /* what it has lately stated; its last fix, usable or not */
    double gps_good_from_s;

    tango_quat q_local_body;
    double attitude_at_s;
    double attitude_rate_radps; /* recent peak */

    double turned_rad, turn_rate_radps; /* about the vertical, by the gyro */
    double rate_at_s;

    tango_vec3 v_inertial_mps; /* only its change over a few seconds is meaningful */
    double force_at_s;

    double pressure_height_m, pressure_at_s;
    double pressure_unchanged_s;

    uint32_t gaps; /* in the inertial readings, across which the integrals mean nothing */
} witness;

witness witness_start(void);

/* Parts that are not finite are ignored. `stepped` stays set until the caller clears it. */
void witness_add(witness *w, const witness_reading *reading, double at_s);

/* Whether a reading made at `at_s` may stand for the moment `now_s`. */
bool witness_is_current(double at_s, double now_s);
bool witness_track_is_current(const witness_track *track, double now_s);

#endif
