#include "estimator/start/self_start.h"

#include "estimator/start/first_state.h"

/* The beginning or end of a rest counts as a reset if it moves the position further. */
static const double JUMP_M = 1;

bool self_start_init(self_start *s, const estimator_config *config, const imu_queue *imu) {
    s->recent.imu = imu;
    const bool ok =
        history_init(&s->recent.past, config->max_tracks) && bundle_init(&s->recent.bundle);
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
    s->standstill.resting = false;
}

void self_start_given(self_start *s, const nav_belief *belief) {
    self_start_reset(s);
    s->recent.aids = (aid_fusion){0};
    standstill_begin(&s->standstill, &belief->state, START_GIVEN);
}

static past_frame *remember(self_start *s, double t_s, const track_point *points, size_t count,
                            const msckf *filter) {
    past_frame *frame = history_add(&s->recent.past, t_s, points, count);
    if (frame) {
        frame->shift_s = filter->state.frame_shift_s;
    }
    return frame;
}

bool self_start_try(self_start *s, double t_s, const track_point *points, size_t count,
                    msckf *filter) {
    if (!remember(s, t_s, points, count, filter)) {
        return false;
    }
    const int still_since = standstill_seen_since(&s->recent.past, filter);
    const bool started = still_since >= 0 ? first_state_at_rest(&s->recent, still_since, filter)
                                          : first_state_in_motion(&s->recent, filter);
    if (started) {
        standstill_begin(&s->standstill, &filter->state.nav,
                         still_since >= 0 ? START_AT_REST : START_IN_MOTION);
    }
    return started;
}

bool self_start_watch(self_start *s, const track_point *points, size_t count, msckf *filter) {
    past_frame *frame = remember(s, filter->state.nav.t_s, points, count, filter);
    if (!frame) {
        return true;
    }
    hindsight_keep(&s->recent, filter, frame);
    const tango_vec3 p_before_m = filter->state.nav.p_world_m;
    if (!standstill_watch(&s->standstill, &s->recent, filter)) {
        return false;
    }
    hindsight_keep(&s->recent, filter, frame);
    s->resets += vec3_distance(filter->state.nav.p_world_m, p_before_m) > JUMP_M;
    const bool sound = recovery_watch(&s->recovery, &s->recent, filter, &s->resets);
    filter->paused = filter->paused || standstill_is_leaving(&s->standstill, filter);
    return sound;
}
