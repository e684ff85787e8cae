/* A level vehicle with a downward camera, which moves in a straight line over flat ground. Its
 * tracks end only when they leave the image, or at a given rate. */
#ifndef TANGO_TESTS_ESTIMATOR_START_HOP_H
#define TANGO_TESTS_ESTIMATOR_START_HOP_H

#include "estimator/estimator.h"

/* From `from_s` on, the velocity changes smoothly by `change_mps` within `lasts_s`. */
typedef struct {
    double from_s, lasts_s;
    tango_vec3 change_mps;
} ramp;

typedef struct {
    double height_m; /* of the camera at first */
    tango_vec3 v_first_mps;
    ramp ramps[4];
    double duration_s;
    bool given;          /* the estimator is told the first pose and velocity */
    bool rough;          /* the IMU is biased, and shaken by rotors */
    double blank_m;      /* the ground has no texture from nearer */
    double track_life_s; /* 0: unlimited */
    /* At this time the accelerometer reports a change of velocity that did not happen. */
    double glitch_s;
    tango_vec3 glitch_mps;
} hop;

/* Errors of position are measured from the first estimate on. */
typedef struct {
    double started_s; /* infinite if it never did */
    double first_velocity_error_mps;
    double worst_error_m, final_error_m;
    double final_velocity_error_mps, final_heading_error_rad;
    unsigned resets;
} hop_result;

hop_result hop_fly(const hop *plan, uint64_t seed);

#endif
