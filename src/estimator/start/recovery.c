#include "estimator/start/recovery.h"

static const double RECOVERY_SCALE_SIGMA = 0.15;
static const double MAX_RECOVERY_S = 3; /* then the filter has to manage alone */
enum { FEW_TRACKS = 10 };

static const nav_sigmas AFTER_RECOVERY = {2e-3, 0.03, 2e-4, 0.01};

/* A baseline this uncertain would triangulate points at any depth, and the filter would believe
 * them. */
static bool is_lost(const nav_belief *now, const msckf *filter) {
    double variance = 0;
    for (int i = NAV_VELOCITY; i < NAV_VELOCITY + 3; i++) {
        variance = fmax(variance, now->covariance.m[i][i]);
    }
    return filter->state.landmark_count < FEW_TRACKS &&
           sqrt(variance) > fmax(0.2, RECOVERY_SCALE_SIGMA * vec3_norm(now->state.v_world_mps));
}

bool recovery_watch(recovery *r, hindsight *h, msckf *filter, unsigned *resets) {
    const past_frame *now = history_newest(&h->past);
    const bool can_recover =
        is_lost(&now->belief, filter) && msckf_tracks_with_parallax(filter) >= FEW_TRACKS;
    r->lost_since_s = can_recover ? fmin(r->lost_since_s, now->t_s) : INFINITY;
    filter->paused = is_lost(&now->belief, filter) && now->t_s - r->lost_since_s < MAX_RECOVERY_S;
    if (!can_recover || !hindsight_solve_is_due(h)) {
        return true;
    }
    nav_belief belief = history_at(&h->past, 0)->belief;
    /* Frames from before a start at rest have no belief. */
    if (belief.state.t_s != history_at(&h->past, 0)->t_s ||
        !bundle_solve(&h->bundle, &h->past, fmax(filter->sigma_px, filter->config.pixel_sigma_px),
                      RECOVERY_SCALE_SIGMA, &belief)) {
        return true;
    }
    ++*resets;
    r->lost_since_s = INFINITY;
    return hindsight_rerun(h, &belief, AFTER_RECOVERY, filter);
}
