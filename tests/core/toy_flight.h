/* A closed loop small enough for property tests: a vehicle with a delay and a lag, and an estimator
 * that loses features at random and gains them only with parallax. */
#ifndef TANGO_TESTS_CORE_TOY_FLIGHT_H
#define TANGO_TESTS_CORE_TOY_FLIGHT_H

#include "math/random.h"
#include "tango/tango.h"

enum { TOY_FEATURES = 50, TOY_DELAY_STEPS = 4 };
#define TOY_STEP_S 0.05

typedef struct {
    rng random;
    double t_s;
    double age_s; /* of the newest frame, at the next step */
    tango_vec3 p_m, v_mps;
    double flown_m;

    /* A test may change these between steps. */
    double loss;       /* of each feature in a step */
    bool blind;        /* no new features come, whatever the parallax */
    bool follows_pace; /* frames enter the window as advised, with poses between them */
    bool silent;       /* the estimator gives nothing */
    bool omits_velocity;
    bool needs_no_parallax;
    tango_quat attitude;
    tango_axes axes;      /* of the commands */
    tango_request extras; /* its constraints and obstacles go with every command */

    double keyframe_t_s;
    tango_vec3 commands_mps[TOY_DELAY_STEPS]; /* oldest first */
    tango_feature features[TOY_FEATURES];
    size_t feature_count;
    tango_result result;
    tango_control *control;
    unsigned char memory[1 << 16];
} toy_flight;

/* With a full window and all its features, over flat ground at z = 0. */
void toy_start(toy_flight *flight, const tango_settings *settings, double height_m,
               tango_vec3 v_mps);

void toy_step(toy_flight *flight, tango_vec3 v_nom_mps, const tango_path_point *path);

/* Steps for a time at one command, with no path. */
void toy_fly(toy_flight *flight, tango_vec3 v_nom_mps, double duration_s);

#endif
