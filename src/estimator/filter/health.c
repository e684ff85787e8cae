#include "estimator/filter/health.h"

#include <math.h>

static const double TEST_MEMORY_S = 1;
static const double MIN_TESTS = 15; /* fewer say nothing either way */
/* Shares of rejected tests. Outliers and moving objects alone stay under both. */
static const double DEGRADED_SHARE = 0.4;
static const double CONTRADICTED_SHARE = 0.6;
static const double CONTRADICTED_AFTER_S = 1;

enum { FEW_LANDMARKS = 5 };
/* Uncertainties of the velocity, and the part of the speed that is allowed if that is more. */
static const double DEGRADED_SIGMA_MPS = 0.15;
static const double LOST_SIGMA_MPS = 0.75;
static const double LOST_SPEED_FRACTION = 0.3;

static const double DEGRADED_SILENCE_S = 0.1;
static const double LOST_SILENCE_S = 2;
static const double IMPROVE_AFTER_S = 0.5;

static estimator_health judge(const health_monitor *h, const health_evidence *e) {
    const bool coasting = e->landmarks < FEW_LANDMARKS;
    if (h->contradicted || e->imu_silence_s > LOST_SILENCE_S ||
        (coasting &&
         e->velocity_sigma_mps > fmax(LOST_SIGMA_MPS, LOST_SPEED_FRACTION * e->speed_mps))) {
        return ESTIMATOR_LOST;
    }
    const bool degraded = (h->tested >= MIN_TESTS && h->rejected > DEGRADED_SHARE * h->tested) ||
                          e->imu_silence_s > DEGRADED_SILENCE_S ||
                          e->velocity_sigma_mps >
                              (coasting ? DEGRADED_SIGMA_MPS
                                        : fmax(LOST_SIGMA_MPS, LOST_SPEED_FRACTION * e->speed_mps));
    return degraded ? ESTIMATOR_DEGRADED : ESTIMATOR_HEALTHY;
}

void health_observe(health_monitor *h, const health_evidence *e) {
    const double kept = exp(-e->elapsed_s / TEST_MEMORY_S);
    h->tested = kept * h->tested + e->tests.tested;
    h->rejected = kept * h->rejected + e->tests.rejected;
    if (h->tested >= MIN_TESTS) {
        const bool rejecting = h->rejected > CONTRADICTED_SHARE * h->tested;
        h->rejecting_s = rejecting ? h->rejecting_s + e->elapsed_s : 0;
        h->contradicted = h->rejecting_s > CONTRADICTED_AFTER_S;
    }
    const estimator_health now = judge(h, e);
    h->better_s = now < h->status ? h->better_s + e->elapsed_s : 0;
    if (now > h->status || h->better_s >= IMPROVE_AFTER_S) {
        h->status = now;
        h->better_s = 0;
    }
}
