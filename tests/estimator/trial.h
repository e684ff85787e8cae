/* Flies the built-in estimator along a smooth path with the simulator's sensors, and scores it. */
#ifndef TANGO_TESTS_VIO_TRIAL_H
#define TANGO_TESTS_VIO_TRIAL_H

#include "estimator/filter/inertial.h"
#include "sim/scenario/scenario.h"

/* A weaving circle, entered at rest or in motion, on which the vehicle may stop. */
typedef struct {
    const char *keys; /* of a scenario, over the reference set-up: "camera.rate=20 imu.rate=200" */
    int window;
    double interval_s; /* between keyframes */
    uint64_t seed;
    double duration_s;
    double height_m;
    double speed_mps;
    double weave;            /* 0: a straight line at a steady speed */
    double stop_s, resume_s; /* it stands still between these */
    double wind_mps;         /* above zero, the simulated multicopter flies the path in gusts */
    bool self_start;
    bool uncertain_start; /* the first state is off by as much as the estimator assumes */
    tango_vec3 gyro_bias_radps, accel_bias_mps2; /* unknown to the estimator */
    void (*spoil)(imu_sample *sample);
    /* The aids are those that the keys fuse. False loses the reading. */
    bool (*spoil_aid)(aid_sample *sample);
    void (*on_frame)(const estimator_output *out);
} trial;

typedef struct {
    double started_s;
    double ate_m;
    double final_velocity_error_mps; /* in the body frame, which no choice of world changes */
    double persistent;               /* in the mean */
    /* Normalised squared errors in the mean, 3 if consistent. Only without self_start. */
    double nees_rotation, nees_position;
    double heading_sigma_rad; /* the smallest that it claimed */
    nav_state last;
    tango_vec3 p_last_true_m;
    estimator_output output; /* of the last frame; its pointers are no longer valid */
    camera_model true_camera;
    double degraded_s, lost_s; /* when it first said so; infinite if never */
} trial_result;

trial trial_default(uint64_t seed);

/* Fails if the estimator does, or never starts. */
bool trial_fly(const trial *t, trial_result *result, fault *f);

#endif
