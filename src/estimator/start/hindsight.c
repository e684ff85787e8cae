#include "estimator/start/hindsight.h"

/* The work that one call may do, in frames that triangulate nothing, since it is paused or the
 * window is not yet full. Others cost more. */
enum { BUDGET = 32, FULL_FRAME_COST = 7 };
/* An unknown bias is taken to have walked for this long, up to a limit. */
static const double BIAS_WALK_S = 1000;
static const double MAX_ACCEL_BIAS_MPS2 = 0.5;

double hindsight_sigma_px(const msckf *filter) {
    return clamp(filter->sigma_px, filter->config.pixel_sigma_px,
                 2 * filter->config.pixel_sigma_px);
}

double hindsight_accel_bias_sigma(const msckf *filter) {
    return clamp(filter->config.imu.accel_walk * sqrt(BIAS_WALK_S), USUAL_ACCEL_BIAS_MPS2,
                 MAX_ACCEL_BIAS_MPS2);
}

imu_sample hindsight_mean_motion(const hindsight *h, double from_s, double to_s,
                                 tango_vec3 gyro_bias_radps) {
    propagation r;
    propagation_begin(&r, &(nav_state){.t_s = from_s,
                                       .q_world_body = quat_identity(),
                                       .gyro_bias_radps = gyro_bias_radps});
    imu_queue_propagate(h->imu, to_s, NULL, &r);
    const double per_s = 1 / (to_s - from_s);
    return (imu_sample){.t_s = from_s,
                        .gyro_radps = vec3_scale(quat_log(r.state.q_world_body), per_s),
                        .accel_mps2 =
                            vec3_add_scaled(vec3(0, 0, GRAVITY_MPS2), r.state.v_world_mps, per_s)};
}

bool hindsight_step(hindsight *h, propagation *r, const track_point *points, size_t count,
                    msckf *filter) {
    const double from_s = filter->state.nav.t_s;
    return msckf_step(filter, r, points, count) &&
           aid_fusion_step(&h->aids, &h->aid_samples, from_s, &filter->state);
}

void hindsight_keep(const hindsight *h, const msckf *filter, past_frame *frame) {
    frame->has_belief = true;
    state_belief(&filter->state, &frame->belief);
    aid_belief_take(&frame->slots, &filter->state);
    frame->aids = h->aids;
}

void hindsight_rerun(hindsight *h, int first, const nav_belief *belief, rerun_hook *each,
                     msckf *filter) {
    const past_frame *frame = history_at(&h->past, first);
    msckf_start(filter, belief);
    h->aids = frame->has_belief ? frame->aids : (aid_fusion){0};
    if (frame->has_belief) {
        aid_belief_restore(&frame->slots, &frame->belief, &filter->state);
    }
    for (int i = 0; i < h->past.count; i++) {
        history_edit(&h->past, i)->has_belief = false;
    }
    h->lags = true;
    h->had_landmarks = false;
    h->next_s = frame->t_s;
    h->each = each;
}

static bool replay(hindsight *h, past_frame *frame, msckf *filter) {
    propagation r;
    propagation_begin(&r, &filter->state.nav);
    imu_queue_propagate(h->imu, frame->t_s, &filter->imu_noise, &r);
    filter->state.frame_shift_s = frame->shift_s;
    if (!hindsight_step(h, &r, frame->points, frame->count, filter) ||
        (h->each && !h->each(filter))) {
        return false;
    }
    hindsight_keep(h, filter, frame);
    return true;
}

bool hindsight_catch_up(hindsight *h, msckf *filter) {
    int i = 0;
    while (i < h->past.count && history_at(&h->past, i)->t_s < h->next_s) {
        i++;
    }
    int spent = (int)(h->busy_share * (BUDGET - 1));
    h->busy_share = 0;
    for (; i < h->past.count && spent < BUDGET; i++) {
        if (!replay(h, history_edit(&h->past, i), filter)) {
            h->lags = false;
            return false;
        }
        const vio_state *s = &filter->state;
        h->had_landmarks = h->had_landmarks || s->landmark_count >= FEW_LANDMARKS;
        spent += filter->paused || state_keyframe_count(s) <= s->window ? 1 : FULL_FRAME_COST;
    }
    h->lags = i < h->past.count;
    h->next_s = h->lags ? history_at(&h->past, i)->t_s : INFINITY;
    return true;
}
