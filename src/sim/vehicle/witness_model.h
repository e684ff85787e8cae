/* What the modelled autopilot reports of the vehicle's motion, from sensors of its own. */
#ifndef TANGO_SIM_VEHICLE_WITNESS_MODEL_H
#define TANGO_SIM_VEHICLE_WITNESS_MODEL_H

#include "flight/supervisor/witness.h"
#include "sim/vehicle/vehicle.h"
#include "sim/world/wander.h"

/* Its readings are of the vehicle as it was this long ago. */
#define WITNESS_MODEL_DELAY_S 0.1

typedef struct {
    double errors; /* scales every error; 1 is a healthy autopilot with a plain GPS receiver */
    bool gps;      /* false: it gives no position */
} witness_setup;

typedef struct {
    witness_setup setup;
    tango_vec3 origin_m;
    double t_s;
    double scale, compass_rad;
    tango_vec3 attitude_error_rad; /* about the world's axes, at the last reading */
    tango_vec3 accel_bias_mps2;
    wander position, velocity, attitude, pressure;
    rng random;
} witness_model;

witness_model witness_model_make(witness_setup setup, tango_vec3 origin_m, uint64_t seed);

/* Call it at 2 Hz or more, with the delayed truth. */
witness_reading witness_model_read(witness_model *w, const vehicle_state *truth);

#endif
