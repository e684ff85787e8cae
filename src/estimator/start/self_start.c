#include "estimator/start/self_start.h"

#include "estimator/start/first_state.h"

bool self_start_init(self_start *s, const estimator_config *config, const imu_queue *imu) {
    const bool ok = history_init(&s->recent.past, config->max_tracks) &&
                    bundle_init(&s->recent.bundle, &config->camera, imu);
    self_start_reset(s);
    return ok;
}

void self_start_free(self_start *s) {
    history_free(&s->recent.past);
    bundle_free(&s->recent.bundle);
}

void self_start_reset(self_start *s) {
    hindsight_clear(&s->recent);
    s->recovery.lost_since_s = INFINITY;
    s->standstill.grounded = false;
}

void self_start_given(self_start *s, nav_belief *belief) {
    self_start_reset(s);
    standstill_given(&s->standstill, belief);
}

bool self_start_try(self_start *s, double t_s, const track_point *points, size_t count,
                    msckf *filter) {
    if (!history_add(&s->recent.past, t_s, points, count)) {
        return false;
    }
    if (standstill_is_seen(&s->recent.past, STILL_SPAN_S, filter)) {
        s->standstill.grounded = first_state_at_rest(&s->recent, filter);
        return s->standstill.grounded;
    }
    return first_state_in_motion(&s->recent, filter);
}

bool self_start_watch(self_start *s, const track_point *points, size_t count, msckf *filter) {
    past_frame *frame = history_add(&s->recent.past, filter->state.nav.t_s, points, count);
    if (!frame) {
        return true;
    }
    if (!standstill_update(&s->standstill, &s->recent.past, filter)) {
        return false;
    }
    state_belief(&filter->state, &frame->belief);
    return recovery_watch(&s->recovery, &s->recent, filter, &s->resets);
}
