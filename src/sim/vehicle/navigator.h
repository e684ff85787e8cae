/* The modelled autopilot's own estimate of its position and velocity. It integrates its
 * accelerometer, takes its height from its barometer, and is corrected by one source at a time: GPS
 * or the companion's odometry. Its local frame is east-north-up. */
#ifndef TANGO_SIM_VEHICLE_NAVIGATOR_H
#define TANGO_SIM_VEHICLE_NAVIGATOR_H

#include "base/aid_sample.h"
#include "math/rotation.h"
#include "onboard/odometry_relay.h"

typedef enum { POSITION_FROM_NONE, POSITION_FROM_GPS, POSITION_FROM_ODOMETRY } navigator_source;

/* Of position, velocity and the accelerometer's bias, along one axis. */
typedef struct {
    double m[3][3];
} axis_covariance;

typedef struct {
    /* These may be read. */
    tango_vec3 p_local_m, v_local_mps;
    tango_vec3 shifted_m;    /* the sum of all resets of the position */
    navigator_source source; /* none while it dead-reckons */
    bool gps_trusted;

    tango_vec3 bias_mps2, a_smooth_mps2;
    axis_covariance level, up;
    double t_s;
    navigator_source selected; /* none: it chooses by itself */
    bool parked;
    bool has_had_position;
    double corrected_at_s, position_agreed_at_s, source_heard_at_s;

    tango_vec3 start_m;
    bool has_origin;
    geo_point origin; /* of start_m */
    double gps_poor_at_s, gps_heard_at_s;
    double pressure_zero_m;
    unsigned pressure_count;
    uint32_t odometry_resets;
} navigator;

navigator navigator_make(tango_vec3 p_local_m, tango_vec3 v_local_mps, navigator_source selected);

/* Call it with every IMU sample, turned into the local frame. While parked it knows that it is. */
void navigator_predict(navigator *n, double t_s, tango_vec3 specific_force_mps2, bool parked);

void navigator_add_aid(navigator *n, const aid_sample *sample);

/* It takes the odometry's frame for its own, and aligns nothing. */
void navigator_add_odometry(navigator *n, const odometry_sample *odometry);

/* Changes source as ArduPilot does on a command: the position is reset to the new one. */
void navigator_select(navigator *n, navigator_source source);

/* The estimate as it was a tenth of a second or so ago. */
void navigator_look_back(const navigator *n, double ago_s, tango_vec3 *p_local_m,
                         tango_vec3 *v_local_mps);

/* Where a fix lies in the local frame. Only after a fix was trusted. */
tango_vec3 navigator_locate(const navigator *n, geo_point place);

/* It has dead-reckoned for too long to hold a position. */
bool navigator_is_lost(const navigator *n);

/* It has had a source, and is not lost. */
bool navigator_has_position(const navigator *n);

#endif
