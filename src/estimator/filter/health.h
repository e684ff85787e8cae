/* Judges the estimate by its chi-square tests, its covariance and the age of its inputs. */
#ifndef TANGO_ESTIMATOR_FILTER_HEALTH_H
#define TANGO_ESTIMATOR_FILTER_HEALTH_H

#include "estimator/estimator.h"

typedef struct {
    int tested, rejected;
} test_count;

static inline bool test_record(test_count *count, bool passed) {
    count->tested++;
    count->rejected += !passed;
    return passed;
}

/* What one frame shows. */
typedef struct {
    double elapsed_s; /* since the frame before */
    test_count tests;
    int landmarks;
    double speed_mps, velocity_sigma_mps;
    double imu_silence_s;
} health_evidence;

/* Start from {0}. */
typedef struct {
    double tested, rejected; /* sums that fade over time */
    double rejecting_s;      /* for how long most tests have failed */
    double better_s;         /* for how long the evidence has been better than `status` */
    bool contradicted;       /* by the tracks, whatever the covariance says */
    estimator_health status;
} health_monitor;

/* The status worsens at once, and improves only when the evidence has held for a while. */
void health_observe(health_monitor *h, const health_evidence *e);

#endif
