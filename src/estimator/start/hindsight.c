#include "estimator/start/hindsight.h"

static const double MIN_SPAN_S = 1.45;
static const double SHORT_SPAN_S = 1.99;
static const double RETRY_S = 0.24;

void hindsight_clear(hindsight *h) {
    history_clear(&h->past);
    h->solved_s = -INFINITY;
}

double hindsight_sigma_px(const msckf *filter) {
    return clamp(filter->sigma_px, filter->config.pixel_sigma_px,
                 2 * filter->config.pixel_sigma_px);
}

int hindsight_next_span(hindsight *h) {
    const history *past = &h->past;
    const double t_s = history_newest(past)->t_s;
    if (t_s - h->solved_s < RETRY_S) {
        return -1;
    }
    const int short_first = history_back(past, SHORT_SPAN_S);
    const int earliest = h->long_span && short_first > 0 ? short_first : 0;
    int first = past->count - 1;
    while (first > earliest && history_at(past, first - 1)->count >= BUNDLE_MIN_TRACKS) {
        first--;
    }
    if (t_s - history_at(past, first)->t_s < MIN_SPAN_S) {
        return -1;
    }
    h->solved_s = t_s;
    h->long_span = first < short_first;
    return first;
}

bool hindsight_solve(hindsight *h, int first, const msckf *filter, double max_scale_sigma,
                     nav_belief *belief) {
    const bundle_problem problem = {.past = &h->past,
                                    .first = first,
                                    .camera = &filter->state.camera,
                                    .imu = h->imu,
                                    .noise = filter->imu_noise,
                                    .sigma_px = hindsight_sigma_px(filter),
                                    .fixed_sigma = filter->config.fixed_pixel_sigma,
                                    .max_scale_sigma = max_scale_sigma};
    return bundle_solve(&h->bundle, &problem, belief);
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

void hindsight_rewind(hindsight *h, int first, const nav_belief *belief, msckf *filter) {
    const past_frame *frame = history_at(&h->past, first);
    msckf_start(filter, belief);
    h->aids = frame->has_belief ? frame->aids : (aid_fusion){0};
    if (frame->has_belief) {
        aid_belief_restore(&frame->slots, &frame->belief, &filter->state);
    }
    for (int i = 0; i < h->past.count; i++) {
        history_edit(&h->past, i)->has_belief = false;
    }
}

bool hindsight_replay(hindsight *h, int i, bool (*each)(msckf *), msckf *filter) {
    past_frame *frame = history_edit(&h->past, i);
    propagation r;
    propagation_begin(&r, &filter->state.nav);
    imu_queue_propagate(h->imu, frame->t_s, &filter->imu_noise, &r);
    filter->state.frame_shift_s = frame->shift_s;
    if (!hindsight_step(h, &r, frame->points, frame->count, filter) || (each && !each(filter))) {
        return false;
    }
    hindsight_keep(h, filter, frame);
    return true;
}

bool hindsight_rerun(hindsight *h, int first, const nav_belief *belief, bool (*each)(msckf *),
                     msckf *filter) {
    hindsight_rewind(h, first, belief, filter);
    for (int i = first; i < h->past.count; i++) {
        if (!hindsight_replay(h, i, each, filter)) {
            return false;
        }
    }
    return true;
}
