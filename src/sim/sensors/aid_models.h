/* The vehicle's barometer, rangefinder and GPS receiver. They share no code with the estimator's
 * models of them, and have errors that those do not know. docs/simulator.md has the figures. */
#ifndef TANGO_SIM_SENSORS_AID_MODELS_H
#define TANGO_SIM_SENSORS_AID_MODELS_H

#include "base/aid_sample.h"
#include "sim/vehicle/vehicle.h"
#include "sim/world/wander.h"

/* A fix shows the vehicle as it was this long before the fix's stamp. */
#define GPS_MODEL_DELAY_S 0.15

/* GPS is lost from the first time to the second. Infinite for never. */
typedef struct {
    double from_s, until_s;
} gps_outage;

typedef struct {
    double errors; /* scales every error */
    gps_outage outage;
    const terrain *ground;
    uint64_t readings[AID_KINDS];
    rng random[AID_KINDS];

    struct {
        double scale, drift_m, turbulence_m;
        tango_vec3 port; /* the direction in the body from which an airflow reads highest */
    } barometer;
    struct {
        double silent_until_s, short_until_s;
        double short_share; /* of the true range */
    } rangefinder;
    struct {
        wander position, velocity;
        tango_vec3 weak_pull; /* where a weak signal drags the fix */
    } gps;
} aid_models;

/* The ground must outlive them. */
aid_models aid_models_make(double errors, gps_outage outage, const terrain *ground, uint64_t seed);

/* Whether a sensor's next reading is due. */
bool aid_models_due(const aid_models *m, aid_kind kind, double t_s);

/* Makes the reading that is due at t_s. Give GPS the truth of GPS_MODEL_DELAY_S earlier. False if
 * the sensor reports nothing, as a rangefinder does when it has no echo. */
bool aid_models_read(aid_models *m, aid_kind kind, double t_s, const vehicle_state *truth,
                     aid_sample *sample);

static inline bool gps_is_out(gps_outage outage, double t_s) {
    return t_s >= outage.from_s && t_s < outage.until_s;
}

#endif
