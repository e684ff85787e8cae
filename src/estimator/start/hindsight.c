#include "estimator/start/hindsight.h"

static const double MIN_MOTION_SPAN_S = 1.45;
static const double RETRY_S = 0.24;

void hindsight_clear(hindsight *h) {
    history_clear(&h->past);
    h->solved_s = -INFINITY;
}

bool hindsight_solve_is_due(hindsight *h) {
    const double t_s = history_newest(&h->past)->t_s;
    if (t_s - history_at(&h->past, 0)->t_s < MIN_MOTION_SPAN_S || t_s - h->solved_s < RETRY_S) {
        return false;
    }
    h->solved_s = t_s;
    return true;
}

bool hindsight_rerun(hindsight *h, nav_belief *belief, nav_sigmas doubt, msckf *filter) {
    nav_belief_widen(belief, doubt);
    msckf_start(filter, belief);
    bool sound = true;
    for (int i = 0; sound && i < h->past.count; i++) {
        const past_frame *frame = history_at(&h->past, i);
        propagation r;
        propagation_begin(&r, &filter->state.nav);
        imu_queue_propagate(h->bundle.imu, frame->t_s, &filter->imu_noise, &r);
        sound = msckf_step(filter, &r, frame->points, frame->count);
    }
    hindsight_clear(h);
    return sound;
}
