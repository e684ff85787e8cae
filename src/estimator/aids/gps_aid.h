/* GPS as a measurement of position and velocity. It gives the scale, and shows where the
 * estimator's world lies on the Earth. The world itself stays where it is. */
#ifndef TANGO_ESTIMATOR_AIDS_GPS_AID_H
#define TANGO_ESTIMATOR_AIDS_GPS_AID_H

#include "estimator/aids/aid_monitor.h"
#include "estimator/filter/calibration_doubt.h"

/* Start from {0}. */
typedef struct {
    /* Height is tested apart, since receivers often get it wrong while the rest is right. */
    aid_monitor level, up;
    bool has_origin, has_north;
    geo_point origin;
    /* The fix at which north was found; until then, the one that the search for it began with. */
    tango_vec3 pivot_enu_m, pivot_world_m;
    double fixed_s;       /* the last fix that was tested */
    double usual_sigma_m; /* a running mean of the level error that the receiver states */
} gps_aid;

/* Accepts the fix for the next state_update, if it passes. The acceleration is the mean over the
 * last tenth of a second or so. */
void gps_aid_take(gps_aid *g, const aid_sample *sample, tango_vec3 a_world_mps2, vio_state *s);

aid_status gps_aid_status(const gps_aid *g, double now_s);

earth_place gps_aid_place(const gps_aid *g, const vio_state *s, const calibration_doubt *doubt);

#endif
