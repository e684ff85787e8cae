/* A reading of a sensor that aids the estimator. */
#ifndef TANGO_BASE_AID_SAMPLE_H
#define TANGO_BASE_AID_SAMPLE_H

#include <math.h>

#include "base/geo.h"

/* Stamps closer than this are the same, whatever their files have rounded. An image is given the
 * aids' readings from before its own time, since only those are sure to have arrived. */
#define SAME_STAMP_S 2e-7

typedef enum { AID_BAROMETER, AID_RANGEFINDER, AID_GPS, AID_KINDS } aid_kind;

typedef struct {
    bool has_fix; /* in three dimensions; otherwise nothing below is set */
    geo_point place;
    tango_vec3 v_enu_mps; /* NaN where the receiver gives none */
    /* The standard deviations that the receiver states; zero where it states none. */
    double sigma_level_m, sigma_up_m, sigma_speed_mps;
} gps_fix;

typedef struct {
    aid_kind kind;
    double t_s; /* on the IMU's clock, as the sensor stamped it: a GPS fix is older than this */
    union {
        double height_m; /* pressure height, from any zero */
        double range_m;  /* along the body's downward axis */
        gps_fix gps;
    };
} aid_sample;

/* "barometer", "rangefinder" or "gps". */
static inline const char *aid_name(aid_kind kind) {
    return kind == AID_BAROMETER ? "barometer" : kind == AID_RANGEFINDER ? "rangefinder" : "gps";
}

/* In the standard atmosphere. */
static inline double aid_pressure_height_m(double pressure_pa) {
    return 44330.8 * (1 - pow(pressure_pa / 101325, 0.190263));
}

#endif
