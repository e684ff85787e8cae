#include "estimator/start/motion_start.h"

static const double MIN_SPAN_S = 1.45;
static const double SHORT_SPAN_S = 1.99;
static const double LONG_SPAN_S = 3.99;
static const double RETRY_S = 0.24;
enum { TRIALS_A_FRAME = 3, FEW_TRACKS = 10 };

/* The relative uncertainty of the scale at which a solution is accepted. A long span means that the
 * short ones have failed, and then less will do: the filter refines a rough scale at the next
 * change of velocity. */
static const double SHORT_SCALE_SIGMA = 0.05;
static const double LONG_SCALE_SIGMA = 0.2;
static const double RECOVERY_SCALE_SIGMA = 0.15;
static const double MIN_LOST_SIGMA_MPS = 0.2;
static const double MAX_RECOVERY_S = 3; /* then the filter has to manage alone */

/* Added to a solution, since the filter sees its frames again. */
static const nav_sigmas AFTER_START = {0.02, 0.05, 5e-3, 0.05};
static const nav_sigmas AFTER_RECOVERY = {2e-3, 0.03, 2e-4, 0.01};
static const nav_sigmas AFTER_CONTRADICTION = {0.01, 0.05, 2e-3, 0.05};

void motion_start_reset(motion_start *m) {
    m->solving = false;
    m->began_s = m->used_until_s = -INFINITY;
    m->lost_since_s = INFINITY;
}

/* A few times a second, the frame to solve from; otherwise -1. Short spans, which keep more tracks,
 * take turns with long ones, which tell a change of velocity from the accelerometer's bias. */
static int next_span(motion_start *m, const history *past) {
    const double t_s = history_newest(past)->t_s;
    if (m->solving || t_s - m->began_s < RETRY_S) {
        return -1;
    }
    const int short_first = history_back(past, SHORT_SPAN_S);
    const int earliest = m->long_span ? short_first : history_back(past, LONG_SPAN_S);
    int first = past->count - 1;
    while (first > earliest && first > 0 && history_at(past, first - 1)->count >= FEW_TRACKS &&
           history_at(past, first - 1)->t_s > m->used_until_s) {
        first--;
    }
    if (t_s - history_at(past, first)->t_s < MIN_SPAN_S) {
        return -1;
    }
    m->began_s = t_s;
    m->long_span = first < short_first;
    return first;
}

static void begin_solving(motion_start *m, const hindsight *h, int first, const nav_belief *prior,
                          double max_scale_sigma, const msckf *filter) {
    const bundle_problem problem = {.camera = filter->state.camera,
                                    .imu = h->imu,
                                    .noise = filter->imu_noise,
                                    .sigma_px = hindsight_sigma_px(filter),
                                    .fixed_sigma = filter->config.fixed_pixel_sigma,
                                    .max_scale_sigma = max_scale_sigma};
    m->solving = bundle_begin(&m->bundle, &problem, &h->past, first, prior);
}

static bool go_on_solving(motion_start *m, hindsight *h, msckf *filter) {
    nav_belief found;
    bundle_status status = m->solving ? BUNDLE_WORKING : BUNDLE_FAILED;
    int trials = 0;
    for (; trials < TRIALS_A_FRAME && status == BUNDLE_WORKING; trials++) {
        status = bundle_try(&m->bundle, &found);
    }
    m->solving = status == BUNDLE_WORKING;
    const int first = status == BUNDLE_SOLVED ? history_find(&h->past, found.state.t_s) : -1;
    if (first < 0) {
        return false;
    }
    m->lost_since_s = INFINITY;
    nav_belief_widen(&found, m->margin);
    hindsight_rerun(h, first, &found, NULL, filter);
    h->busy_share = (double)trials / TRIALS_A_FRAME;
    return true;
}

bool motion_start_first(motion_start *m, hindsight *h, msckf *filter) {
    const int first = next_span(m, &h->past);
    if (first >= 0) {
        const double from_s = history_at(&h->past, first)->t_s;
        const tango_vec3 up =
            hindsight_mean_motion(h, from_s, m->began_s, vec3(0, 0, 0)).accel_mps2;
        nav_belief prior = {.state = {.t_s = from_s, .q_world_body = quat_levelling(up)}};
        nav_belief_widen(&prior, (nav_sigmas){1, 50, UNKNOWN_GYRO_BIAS_RADPS,
                                              hindsight_accel_bias_sigma(filter)});
        m->margin = AFTER_START;
        begin_solving(m, h, first, &prior, m->long_span ? LONG_SCALE_SIGMA : SHORT_SCALE_SIGMA,
                      filter);
    }
    return go_on_solving(m, h, filter);
}

/* A baseline this uncertain would triangulate points at any depth, and the filter would believe
 * them. */
static bool has_lost_velocity(const vio_state *s) {
    return s->landmark_count < FEW_TRACKS &&
           state_velocity_sigma_mps(s) >
               fmax(MIN_LOST_SIGMA_MPS, RECOVERY_SCALE_SIGMA * vec3_norm(s->nav.v_world_mps));
}

static bool is_overdue(const motion_start *m, const msckf *filter) {
    return filter->state.nav.t_s - m->lost_since_s > MAX_RECOVERY_S;
}

bool motion_start_recover(motion_start *m, hindsight *h, msckf *filter) {
    const bool contradicted = filter->health.contradicted;
    const bool trying = contradicted || (has_lost_velocity(&filter->state) &&
                                         msckf_tracks_with_parallax(filter) >= FEW_TRACKS);
    m->lost_since_s = trying ? fmin(m->lost_since_s, filter->state.nav.t_s) : INFINITY;
    m->solving = m->solving && (trying || filter->health.status != HEALTH_GOOD);
    m->long_span = m->long_span || !trying; /* so that the first try is a short one */
    const int first = trying ? next_span(m, &h->past) : -1;
    if (first >= 0 && history_at(&h->past, first)->has_belief) {
        nav_belief prior = history_at(&h->past, first)->belief;
        if (contradicted) {
            /* Its position and heading are all there is. But steady flight shows no scale, so after
             * a while the old speed has to do. */
            const double speed_sigma_mps =
                is_overdue(m, filter)
                    ? 0.8 * RECOVERY_SCALE_SIGMA * vec3_norm(prior.state.v_world_mps)
                    : 20;
            nav_belief_widen(&prior, (nav_sigmas){0.3, speed_sigma_mps, 0.03,
                                                  2 * hindsight_accel_bias_sigma(filter)});
        }
        m->margin = contradicted ? AFTER_CONTRADICTION : AFTER_RECOVERY;
        begin_solving(m, h, first, &prior, RECOVERY_SCALE_SIGMA, filter);
    }
    if (!go_on_solving(m, h, filter)) {
        return false;
    }
    m->used_until_s = m->began_s;
    return true;
}

bool motion_start_pauses(const motion_start *m, const msckf *filter) {
    return has_lost_velocity(&filter->state) && !is_overdue(m, filter);
}
