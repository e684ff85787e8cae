/* Judges the estimate by its chi-square tests, its corrections, its covariance and the age of its
 * inputs. */
#ifndef TANGO_ESTIMATOR_FILTER_HEALTH_H
#define TANGO_ESTIMATOR_FILTER_HEALTH_H

#include "base/estimate_health.h"
#include "tango/types.h"

enum { FEW_LANDMARKS = 5 }; /* with fewer the filter is coasting on its IMU */

typedef struct {
    int tested, rejected;
} test_count;

static inline bool test_record(test_count *count, bool passed) {
    count->tested++;
    count->rejected += !passed;
    return passed;
}

/* What updates have added to the velocity on each axis, and the variance that they have taken from
 * it. In an honest filter the second is the expected square of the first. */
typedef struct {
    double sum_mps[3], variance[3];
} velocity_corrections;

/* What one frame shows. */
typedef struct {
    double elapsed_s; /* since the frame before */
    test_count tests;
    int landmarks;
    tango_vec3 v_world_mps;
    double velocity_sigma_mps;
    velocity_corrections corrected; /* since the frame before */
    double imu_silence_s;
    double noise_ratio; /* the tracks' learnt noise over the one that was assumed */
} health_evidence;

/* Start from {0}. */
typedef struct {
    double tested, rejected;        /* sums that fade over time */
    double rejecting_s;             /* for how long most tests have failed */
    double better_s;                /* for how long the evidence has been better than `status` */
    tango_vec3 v_seen_mps;          /* the velocity when landmarks last confirmed it */
    double coasted_sigma_m;         /* what the position has lost since then */
    velocity_corrections corrected; /* fading sums too */
    bool has_velocity;
    double probation_s; /* for how much longer it stays degraded after it was contradicted */
    bool contradicted;  /* by the tracks, whatever the covariance says */
    estimate_health status;
} health_monitor;

/* For a filter that starts again. It forgets the evidence, but must still earn a better status. */
void health_restart(health_monitor *h);

/* The status worsens at once, and improves only when the evidence has held for a while. */
void health_observe(health_monitor *h, const health_evidence *e);

#endif
