#include "estimator/filter/state.h"

#include <stdlib.h>
#include <string.h>

#include "math/dense.h"

/* Frames between keyframes that are kept, so that their observations can be merged. */
enum { RECENT_CLONES = 2 };

bool state_init(vio_state *s, const estimator_config *config) {
    *s = (vio_state){.window = config->window,
                     .clones = (int)fmin(config->window + 1 + RECENT_CLONES, MAX_CLONES),
                     .calibration_size = config->calibrate ? CALIBRATION_SIZE : 0,
                     .gains_size = config->calibrate ? GAINS_SIZE : 0,
                     .aid_size = estimator_fuses_aids(config) ? AID_SLOTS : 0,
                     .frame_shift_s = config->camera.timeshift_s};
    const int size = landmark_index(s, config->max_persistent);
    /* An odd number of cache lines, so that a column does not fall into few cache sets. */
    s->stride = 8 * ((size / 8 + 1) | 1);
    s->landmarks = calloc((size_t)config->max_persistent + 1, sizeof *s->landmarks);
    s->covariance = dense_new(size, s->stride);
    s->cross = dense_new(s->stride, s->stride);
    s->innovation = dense_new(s->stride, s->stride);
    s->residual = dense_new(1, s->stride);
    s->correction = dense_new(1, s->stride);
    if (!s->landmarks || !s->covariance || !s->cross || !s->innovation || !s->residual ||
        !s->correction) {
        return false;
    }
    state_reset_calibration(s, &config->camera);
    return true;
}

void state_free(vio_state *s) {
    free(s->landmarks);
    free(s->covariance);
    free(s->cross);
    free(s->innovation);
    free(s->residual);
    free(s->correction);
}

static void take_first_estimate(vio_state *s, const nav_state *nav) {
    s->nav = *nav;
    s->v_first_mps = nav->v_world_mps;
    s->poses[s->newest] = window_pose_at(nav->q_world_body, nav->p_world_m, &s->camera);
    s->poses[s->newest].t_s = nav->t_s;
    s->poses[s->newest].shift_s = s->frame_shift_s;
}

static void set_nav_covariance(vio_state *s, const nav_matrix *lower) {
    for (int i = 0; i < NAV_SIZE; i++) {
        for (int j = 0; j <= i; j++) {
            state_row(s, s->covariance, nav_index(s, i))[nav_index(s, j)] = lower->m[i][j];
            state_row(s, s->covariance, nav_index(s, j))[nav_index(s, i)] = lower->m[i][j];
        }
    }
}

void state_reset_calibration(vio_state *s, const camera_model *camera) {
    s->camera = *camera;
    s->camera.q_body_camera = quat_unit(camera->q_body_camera);
    memset(s->calibration_learnt, 0, sizeof s->calibration_learnt);
    double sigmas[CALIBRATION_SIZE];
    calibration_prior_sigmas(camera, sigmas);
    s->gains = (imu_gains){0};
    const int size = s->calibration_size + s->gains_size;
    for (int i = 0; i < size; i++) {
        double *row = state_row(s, s->covariance, calibration_index(s) + i) + calibration_index(s);
        memset(row, 0, (size_t)size * sizeof *row);
        row[i] =
            square(i < CALIBRATION_SIZE ? sigmas[i] : imu_gains_prior_sigma(i - CALIBRATION_SIZE));
    }
}

static bool is_calibration(const vio_state *s, int index) {
    return index >= calibration_index(s) && index < aid_index(s, 0);
}

void state_start(vio_state *s, const nav_belief *belief) {
    s->landmark_count = s->accepted = 0;
    memset(s->aid, 0, sizeof s->aid);
    s->newest = s->order[0] = 0;
    s->order_count = 1;
    s->in_use = clone_bit(0);
    s->keyframes = 0;
    excitation_begin(&s->motion, &belief->state);
    if (vec3_norm(s->gains.level_mps2) == 0) {
        s->gains.level_mps2 = s->motion.last.force_mps2;
    }
    take_first_estimate(s, &belief->state);
    for (int clone = 1; clone < s->clones; clone++) {
        s->poses[clone] = s->poses[0];
    }
    for (int i = 0; i < state_size(s); i++) {
        for (int j = 0; j < state_size(s); j++) {
            if (!is_calibration(s, i) || !is_calibration(s, j)) {
                state_row(s, s->covariance, i)[j] = 0;
            }
        }
    }
    set_nav_covariance(s, &belief->covariance);
}

void state_belief(const vio_state *s, nav_belief *belief) {
    belief->state = s->nav;
    for (int i = 0; i < NAV_SIZE; i++) {
        for (int j = 0; j < NAV_SIZE; j++) {
            belief->covariance.m[i][j] =
                state_row(s, s->covariance, nav_index(s, i))[nav_index(s, j)];
        }
    }
}

void state_set_row_and_column(vio_state *s, int index, const double *values) {
    const int size = state_size(s);
    memcpy(state_row(s, s->covariance, index), values, (size_t)size * sizeof(double));
    for (int k = 0; k < size; k++) {
        state_row(s, s->covariance, k)[index] = values[k];
    }
}

int state_keyframe(const vio_state *s, int i) {
    for (int k = 0; k < s->order_count; k++) {
        if ((s->keyframes & clone_bit(s->order[k])) && i-- == 0) {
            return s->order[k];
        }
    }
    return -1;
}

int state_window_start(const vio_state *s) {
    return s->keyframes != 0 ? state_keyframe(s, 0) : s->order[0];
}

int state_leaving(const vio_state *s) {
    if (state_keyframe_count(s) > s->window) {
        return state_keyframe(s, 0);
    }
    for (int k = 0; s->order_count == s->clones && k < s->order_count; k++) {
        if (!(s->keyframes & clone_bit(s->order[k]))) {
            return s->order[k];
        }
    }
    return -1;
}

void state_take_clone(vio_state *s, const nav_state *nav, const nav_matrix *lower, bool keyframe) {
    const int leaving = state_leaving(s);
    s->newest = leaving >= 0 ? leaving : __builtin_ctzll(~s->in_use);
    int kept = 0;
    for (int k = 0; k < s->order_count; k++) {
        s->order[kept] = s->order[k];
        kept += s->order[k] != leaving;
    }
    s->order[kept] = s->newest;
    s->order_count = kept + 1;
    s->in_use |= clone_bit(s->newest);
    s->keyframes &= ~clone_bit(s->newest);
    s->keyframes |= keyframe ? clone_bit(s->newest) : 0;
    for (int i = 0; i < NAV_SIZE; i++) {
        state_set_row_and_column(s, nav_index(s, i), state_row(s, s->cross, i));
    }
    set_nav_covariance(s, lower);
    take_first_estimate(s, nav);
    s->moved_in_window_m = vec3(0, 0, 0);
}

void state_set_aid(vio_state *s, int slot, double value, double sigma) {
    s->aid[slot] = value;
    memset(s->correction, 0, (size_t)state_size(s) * sizeof *s->correction);
    s->correction[aid_index(s, slot)] = square(sigma);
    state_set_row_and_column(s, aid_index(s, slot), s->correction);
}

void state_remove_landmark(vio_state *s, int i) {
    const int last = --s->landmark_count;
    if (i == last) {
        return;
    }
    const int from = landmark_index(s, last);
    const int to = landmark_index(s, i);
    for (int row = 0; row < LANDMARK_SIZE; row++) {
        double *values = state_row(s, s->covariance, from + row);
        memcpy(values + to, values + from, LANDMARK_SIZE * sizeof *values);
        state_set_row_and_column(s, to + row, values);
    }
    s->landmarks[i] = s->landmarks[last];
}

double state_velocity_sigma_mps(const vio_state *s) {
    double variance = 0;
    for (int i = nav_index(s, NAV_VELOCITY); i < nav_index(s, NAV_VELOCITY) + 3; i++) {
        variance = fmax(variance, state_variance(s, i));
    }
    return sqrt(variance);
}

static bool variances_are_sound(const vio_state *s, int first, int count) {
    for (int i = first; i < first + count; i++) {
        const double variance = state_variance(s, i);
        if (!(variance >= 0 && isfinite(variance))) {
            return false;
        }
    }
    return true;
}

bool state_calibration_is_sound(const vio_state *s) {
    return variances_are_sound(s, calibration_index(s), s->calibration_size + s->gains_size) &&
           isfinite(s->camera.timeshift_s + s->camera.fu_px);
}

bool state_is_sound(const vio_state *s) {
    return variances_are_sound(s, 0, state_size(s)) && nav_state_is_finite(&s->nav);
}
