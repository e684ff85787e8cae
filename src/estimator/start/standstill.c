#include "estimator/start/standstill.h"

static const double STILL_SIGMAS = 2; /* of the pixel noise */
static const double STANDSTILL_SIGMA_MPS = 0.03;

void standstill_given(standstill *s, nav_belief *belief) {
    s->grounded = vec3_norm(belief->state.v_world_mps) < STANDSTILL_SIGMA_MPS;
    if (s->grounded) {
        /* Standing still will show this bias, so it need not be presumed small. */
        nav_belief_widen(belief, (nav_sigmas){.accel_bias_mps2 = 0.1});
    }
}

bool standstill_is_seen(const history *past, double span_s, const msckf *filter) {
    return history_is_still(past, span_s, STILL_SIGMAS * filter->config.pixel_sigma_px);
}

bool standstill_update(standstill *s, const history *past, msckf *filter) {
    s->grounded = s->grounded && filter->state.landmark_count == 0;
    const double span_s = fmin(STILL_SPAN_S, history_newest(past)->t_s - history_at(past, 0)->t_s);
    return !s->grounded || !standstill_is_seen(past, span_s, filter) ||
           state_update_standstill(&filter->state, STANDSTILL_SIGMA_MPS);
}
