#include "estimator/filter/health.h"

#include "math/vec3.h"

static const double TEST_MEMORY_S = 1;
static const double MIN_TESTS = 15; /* fewer say nothing either way */
/* Shares of rejected tests. Outliers and moving objects alone stay under both. */
static const double DEGRADED_SHARE = 0.4;
static const double CONTRADICTED_SHARE = 0.6;
static const double CONTRADICTED_AFTER_S = 1;
/* A misfit also hides in the learnt pixel noise. Only residuals that are both large and correlated
 * raise that by these ratios. */
static const double DEGRADED_NOISE_RATIO = 3.5;
static const double CONTRADICTED_NOISE_RATIO = 6;
static const double PROBATION_S = 5;
/* An error that all tracks share passes each single test, but keeps correcting the velocity one
 * way. Sound flights stay under 2.5 standard deviations in simulation, and 4 on real tracks. */
static const double CORRECTION_MEMORY_S = 20;
static const double DEGRADED_CORRECTION_SIGMAS = 4;

/* Uncertainties of the velocity. A fast vehicle is allowed a fraction of its speed, up to a limit.
 */
static const double DEGRADED_SIGMA_MPS = 0.15;
static const double LOST_SIGMA_MPS[2] = {0.75, 1.5};
static const double LOST_SPEED_FRACTION = 0.3;
/* Of the position, gained while coasting: it is lost before its error is likely to reach 5 m. */
static const double LOST_COASTED_SIGMA_M = 1.5;
/* Changes of velocity that no landmark has confirmed. An IMU with a wrong sign or unit runs away
 * with a small covariance, and a camera at rest cannot tell that from a distant scene. */
static const double DEGRADED_CHANGE_MPS = 6;
static const double LOST_CHANGE_MPS = 15;

static const double DEGRADED_SILENCE_S = 0.1;
static const double LOST_SILENCE_S = 2;
static const double IMPROVE_AFTER_S = 0.5;
static const double FOUND_AFTER_S = 2; /* the same, from lost */

static bool fits_badly(const health_monitor *h, const health_evidence *e) {
    return (h->tested >= MIN_TESTS && h->rejected > DEGRADED_SHARE * h->tested) ||
           e->noise_ratio > DEGRADED_NOISE_RATIO;
}

static void add_corrections(velocity_corrections *total, const health_evidence *e) {
    const double kept = exp(-e->elapsed_s / CORRECTION_MEMORY_S);
    for (int axis = 0; axis < 3; axis++) {
        total->sum_mps[axis] = kept * total->sum_mps[axis] + e->corrected.sum_mps[axis];
        total->variance[axis] = square(kept) * total->variance[axis] + e->corrected.variance[axis];
    }
}

static bool is_overconfident(const velocity_corrections *total) {
    double statistic = 0;
    for (int axis = 0; axis < 3; axis++) {
        statistic +=
            total->variance[axis] > 0 ? square(total->sum_mps[axis]) / total->variance[axis] : 0;
    }
    return statistic > 3 * square(DEGRADED_CORRECTION_SIGMAS);
}

static estimate_health judge(const health_monitor *h, const health_evidence *e) {
    const bool coasting = e->landmarks < FEW_LANDMARKS;
    const double change_mps = vec3_distance(e->v_world_mps, h->v_seen_mps);
    const double lost_sigma_mps = clamp(LOST_SPEED_FRACTION * vec3_norm(e->v_world_mps),
                                        LOST_SIGMA_MPS[0], LOST_SIGMA_MPS[1]);
    if (h->contradicted || e->imu_silence_s > LOST_SILENCE_S || change_mps > LOST_CHANGE_MPS ||
        (coasting && e->velocity_sigma_mps > lost_sigma_mps) ||
        h->coasted_sigma_m > LOST_COASTED_SIGMA_M) {
        return HEALTH_LOST;
    }
    const bool degraded = fits_badly(h, e) || is_overconfident(&h->corrected) ||
                          h->probation_s > 0 || e->imu_silence_s > DEGRADED_SILENCE_S ||
                          change_mps > DEGRADED_CHANGE_MPS ||
                          e->velocity_sigma_mps > (coasting ? DEGRADED_SIGMA_MPS : lost_sigma_mps);
    return degraded ? HEALTH_DEGRADED : HEALTH_GOOD;
}

void health_restart(health_monitor *h) {
    *h = (health_monitor){.status = h->status,
                          .better_s = h->better_s,
                          .probation_s = h->contradicted ? PROBATION_S : h->probation_s};
}

void health_observe(health_monitor *h, const health_evidence *e) {
    h->probation_s = fmax(h->probation_s - e->elapsed_s, 0);
    const double kept = exp(-e->elapsed_s / TEST_MEMORY_S);
    h->tested = kept * h->tested + e->tests.tested;
    h->rejected = kept * h->rejected + e->tests.rejected;
    if (h->tested >= MIN_TESTS) {
        const bool rejecting = h->rejected > CONTRADICTED_SHARE * h->tested ||
                               e->noise_ratio > CONTRADICTED_NOISE_RATIO;
        h->rejecting_s = rejecting ? h->rejecting_s + e->elapsed_s : 0;
        h->contradicted = h->rejecting_s > CONTRADICTED_AFTER_S;
    }
    if ((e->landmarks >= FEW_LANDMARKS && !fits_badly(h, e)) || !h->has_velocity) {
        h->v_seen_mps = e->v_world_mps;
        h->has_velocity = true;
    }
    add_corrections(&h->corrected, e);
    const bool drifts = e->landmarks < FEW_LANDMARKS && e->velocity_sigma_mps > DEGRADED_SIGMA_MPS;
    h->coasted_sigma_m = drifts ? h->coasted_sigma_m + e->velocity_sigma_mps * e->elapsed_s : 0;
    const estimate_health now = judge(h, e);
    h->better_s = now < h->status ? h->better_s + e->elapsed_s : 0;
    if (now > h->status ||
        h->better_s >= (h->status == HEALTH_LOST ? FOUND_AFTER_S : IMPROVE_AFTER_S)) {
        h->status = now;
        h->better_s = 0;
    }
}
