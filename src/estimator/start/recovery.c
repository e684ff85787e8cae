#include "estimator/start/recovery.h"

static const double RECOVERY_SCALE_SIGMA = 0.15;
static const double MIN_LOST_SIGMA_MPS = 0.2;
static const double MAX_RECOVERY_S = 3; /* then the filter has to manage alone */
enum { FEW_TRACKS = 10 };

/* Added to a solution, since the filter sees its frames again. */
static const nav_sigmas AFTER_RECOVERY = {2e-3, 0.03, 2e-4, 0.01};
static const nav_sigmas AFTER_CONTRADICTION = {0.01, 0.05, 2e-3, 0.05};
/* Added to a belief that the tracks contradict. Its position and heading are all there is. */
static const nav_sigmas CONTRADICTED = {0.3, 20, 0.03, 0.2};

/* A baseline this uncertain would triangulate points at any depth, and the filter would believe
 * them. */
static bool has_lost_velocity(const vio_state *s) {
    return s->landmark_count < FEW_TRACKS &&
           state_velocity_sigma_mps(s) >
               fmax(MIN_LOST_SIGMA_MPS, RECOVERY_SCALE_SIGMA * vec3_norm(s->nav.v_world_mps));
}

bool recovery_watch(recovery *r, hindsight *h, msckf *filter, unsigned *resets) {
    const double t_s = filter->state.nav.t_s;
    const bool contradicted = filter->health.contradicted;
    const bool lost = has_lost_velocity(&filter->state);
    const bool trying = contradicted || (lost && msckf_tracks_with_parallax(filter) >= FEW_TRACKS);
    r->lost_since_s = trying ? fmin(r->lost_since_s, t_s) : INFINITY;
    filter->paused = lost && t_s - r->lost_since_s < MAX_RECOVERY_S;
    const int first = trying ? hindsight_next_span(h) : -1;
    if (first < 0 || !history_at(&h->past, first)->has_belief) {
        return true;
    }
    nav_belief belief = history_at(&h->past, first)->belief;
    if (contradicted) {
        /* Steady flight shows no scale. After a while the old speed has to do. */
        nav_sigmas doubt = CONTRADICTED;
        if (t_s - r->lost_since_s > MAX_RECOVERY_S) {
            doubt.velocity_mps = 0.8 * RECOVERY_SCALE_SIGMA * vec3_norm(belief.state.v_world_mps);
        }
        nav_belief_widen(&belief, doubt);
    }
    if (!hindsight_solve(h, first, filter, RECOVERY_SCALE_SIGMA, &belief)) {
        return true;
    }
    ++*resets;
    r->lost_since_s = INFINITY;
    nav_belief_widen(&belief, contradicted ? AFTER_CONTRADICTION : AFTER_RECOVERY);
    const bool sound = hindsight_rerun(h, first, &belief, NULL, filter);
    /* A second recovery from the same frames would count them twice. */
    hindsight_clear(h);
    return sound;
}
