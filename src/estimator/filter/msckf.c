#include "estimator/filter/msckf.h"

#include <stdlib.h>
#include <string.h>

#include "estimator/filter/advance.h"
#include "math/dense.h"

/* A window update costs nearly the same for one track as for forty, so tracks wait for it. */
static const double WINDOW_UPDATE_S = 0.095;
/* Each persistent feature has its turn within this time. */
static const double PERSISTENT_TURN_S = 0.105;
static const double KEYFRAME_SLACK_S = 1e-3; /* for the jitter of frames' times */
static const double FRAME_PERIOD_GAIN = 0.1;
/* A smaller assumed noise does not make the judgement of health any stricter. */
static const double USUAL_SIGMA_PX = 1.5;
static const double PATCH_RADIUS_PX = 10; /* of the usual Lucas-Kanade tracker */

bool msckf_init(msckf *m, const estimator_config *config) {
    const size_t features = (size_t)config->max_persistent + 1;
    *m = (msckf){.config = *config,
                 .sigma_px = config->pixel_sigma_px,
                 .frame_period_s = 1 / config->camera_rate_hz,
                 .judged_s = -INFINITY,
                 .imu_noise = config->imu};
    m->features = calloc(features, sizeof *m->features);
    m->features_at = calloc(features, sizeof *m->features_at);
    return m->features && m->features_at && state_init(&m->state, config) &&
           track_store_init(&m->store, config->max_tracks, m->state.clones) &&
           window_update_init(&m->window, &m->config, &m->state, &m->store);
}

void msckf_free(msckf *m) {
    state_free(&m->state);
    track_store_free(&m->store);
    window_update_free(&m->window);
    free(m->features);
    free(m->features_at);
}

void msckf_start(msckf *m, const nav_belief *belief) {
    if (m->health.contradicted || !state_calibration_is_sound(&m->state)) {
        state_reset_calibration(&m->state, &m->config.camera);
        m->window.noise = pixel_noise_guess(m->config.pixel_sigma_px);
        m->sigma_px = m->config.pixel_sigma_px;
    }
    state_start(&m->state, belief);
    m->doubt = (calibration_doubt){0};
    track_store_clear(&m->store);
    health_restart(&m->health);
    m->paused = m->unspaced = false;
    m->window.parallax_share = 0;
    m->keyframe_s = m->window_update_s = -INFINITY;
}

static int persistent_per_frame(const msckf *m) {
    const double frames = clamp(floor(PERSISTENT_TURN_S / m->frame_period_s), 1, MAX_MERGED);
    return (int)fmin(ceil(m->config.max_persistent / frames), m->config.max_persistent_per_update);
}

/* The errors of tracks that wander follow the image's motion, as those of a wrong lens or gyro do.
 * They are largest where the tracker's patch hangs over the image's edge. */
static void allow_for_wander(msckf *m) {
    const bool wanders = pixel_noise_wanders(&m->window.noise);
    m->state.holds_gains = wanders;
    m->state.lens_held_share = wanders ? 1 - square(pixel_noise_white_share(&m->window.noise)) : 0;
    m->store.edge_px = wanders ? PATCH_RADIUS_PX : 0;
}

static void add_frame(msckf *m, propagation *r, const track_point *points, size_t count) {
    vio_state *s = &m->state;
    /* A calibrated time shift moves the frames' times, so the interval goes by their stamps. */
    const double stamp_s = r->state.t_s - s->frame_shift_s;
    const bool keyframe = stamp_s - m->keyframe_s >= m->interval_s - KEYFRAME_SLACK_S ||
                          m->interval_s == 0 || m->unspaced;
    m->keyframe_s = keyframe ? stamp_s : m->keyframe_s;
    m->frame_period_s += FRAME_PERIOD_GAIN * m->frame_period_s *
                         (clamp(r->elapsed_s / m->frame_period_s, 0.5, 2) - 1);
    persistent_change_anchors(s, &m->store);
    allow_for_wander(m);
    state_advance(s, r, keyframe);
    track_store_add_frame(&m->store, s, points, count);
    persistent_prune(s, &m->store);
}

static bool update(msckf *m, double elapsed_s) {
    vio_state *s = &m->state;
    m->tests = (test_count){0};
    m->triangulated = 0;
    m->job.count = persistent_per_frame(m);
    m->job.sigma_px = m->sigma_px;
    m->job.white_share =
        m->config.fixed_pixel_sigma ? 1 : pixel_noise_white_share(&m->window.noise);
    if (!persistent_update(s, &m->store, &m->job, &m->tests)) {
        return false;
    }
    if (!m->config.fixed_pixel_sigma) {
        persistent_wander(s, pixel_noise_walk_px(&m->window.noise, elapsed_s), elapsed_s);
    }
    const bool starved = 2 * s->landmark_count <= m->config.max_persistent;
    if (state_at_keyframe(s) && !m->paused &&
        (starved || s->nav.t_s - m->window_update_s >= WINDOW_UPDATE_S)) {
        m->window.hurries =
            starved && m->interval_s > m->frame_period_s && pixel_noise_wanders(&m->window.noise);
        const int used = window_update_run(&m->window, s, &m->store, &m->tests);
        if (used < 0) {
            return false;
        }
        m->triangulated = (size_t)used;
        m->window_update_s = s->nav.t_s;
        m->sigma_px = window_update_sigma_px(&m->window);
    }
    persistent_prune(s, &m->store);
    /* With hysteresis, since guard changes its ways by it. */
    const int target = borrowed_depth_target(&m->config);
    m->can_borrow =
        target >= 2 * FEW_LANDMARKS && 3 * s->landmark_count >= (m->can_borrow ? 1 : 2) * target;
    return state_is_sound(s);
}

bool msckf_step(msckf *m, propagation *r, const track_point *points, size_t count) {
    vio_state *s = &m->state;
    add_frame(m, r, points, count);
    if (!update(m, r->elapsed_s)) {
        return false;
    }
    calibration_doubt_update(&m->doubt, s, r->elapsed_s);
    const velocity_corrections corrected = s->corrected;
    s->corrected = (velocity_corrections){0};
    /* A rerun takes no time, so its frames must not count toward a better status. */
    if (s->nav.t_s <= m->judged_s) {
        return true;
    }
    m->judged_s = s->nav.t_s;
    health_observe(&m->health,
                   &(health_evidence){.elapsed_s = r->elapsed_s,
                                      .tests = m->tests,
                                      .landmarks = s->landmark_count,
                                      .v_world_mps = s->nav.v_world_mps,
                                      .velocity_sigma_mps = state_velocity_sigma_mps(s),
                                      .corrected = corrected,
                                      .imu_silence_s = m->imu_silence_s,
                                      .noise_ratio = m->sigma_px / fmax(m->config.pixel_sigma_px,
                                                                        USUAL_SIGMA_PX)});
    return true;
}

/* The change of a track's ray between two keyframes, per second. */
static tango_vec3 ray_rate(const vio_state *s, const track *t, int from, int to) {
    if (!(t->unused & clone_bit(from)) || !(t->unused & clone_bit(to))) {
        return vec3(0, 0, 0);
    }
    const tango_vec3 change =
        vec3_sub(vec3_unit(observation_ray(&t->observations[to], &s->poses[to])),
                 vec3_unit(observation_ray(&t->observations[from], &s->poses[from])));
    return vec3_scale(change, 1 / (s->poses[to].t_s - s->poses[from].t_s));
}

int msckf_tracks_with_parallax(const msckf *m) {
    const vio_state *s = &m->state;
    const int keyframes = state_keyframe_count(s);
    if (keyframes < MIN_OBSERVATIONS) {
        return 0;
    }
    const int first[2] = {state_keyframe(s, 0), state_keyframe(s, 1)};
    const int last[2] = {state_keyframe(s, keyframes - 1), state_keyframe(s, keyframes - 2)};
    /* Rays spread evenly over an angle have a condition number of 12 over its square. */
    const double least_radps = fmax(sqrt(12 / m->config.max_condition),
                                    SURE_DEPTH_SIGMAS * m->sigma_px / s->camera.fu_px) /
                               (s->poses[last[0]].t_s - s->poses[first[0]].t_s);
    int count = 0;
    for (int i = 0; i < m->store.capacity; i++) {
        /* Two measures must agree, which an outlier seldom brings about. */
        const track *t = &m->store.tracks[i];
        const tango_vec3 outer = ray_rate(s, t, first[0], last[0]);
        const tango_vec3 inner = ray_rate(s, t, first[1], last[1]);
        count +=
            vec3_norm(outer) > least_radps && vec3_distance(outer, inner) < 0.5 * vec3_norm(outer);
    }
    return count;
}

static void output_errors(const msckf *m, int index, int count, double *errors) {
    for (int i = 0; i < count; i++) {
        errors[i] = calibration_doubt_error(&m->doubt, &m->state, index + i);
    }
}

void msckf_state_to_output(const msckf *m, nav_state *state) {
    if (m->state.calibration_size > 0) {
        double error[NAV_SIZE];
        for (int i = 0; i < NAV_SIZE; i++) {
            error[i] = calibration_doubt_error(&m->doubt, &m->state, nav_index(&m->state, i));
        }
        nav_state_correct(state, error);
    }
}

static camera_model output_camera(const msckf *m) {
    camera_model camera = m->state.camera;
    if (m->state.calibration_size > 0) {
        double error[CALIBRATION_SIZE];
        output_errors(m, calibration_index(&m->state), CALIBRATION_SIZE, error);
        calibration_correct(&camera, error);
    }
    return camera;
}

static tango_vec3 output_landmark_m(const msckf *m, int i, const camera_model *camera) {
    const vio_state *s = &m->state;
    anchored_point point = s->landmarks[i].point;
    window_pose anchor = s->poses[s->landmarks[i].anchor];
    if (s->calibration_size > 0) {
        double error[POSE_SIZE];
        output_errors(m, pose_index(s->landmarks[i].anchor), POSE_SIZE, error);
        window_pose_correct(&anchor, error, camera);
        output_errors(m, landmark_index(s, i), LANDMARK_SIZE, error);
        /* However unsure its depth, it stays in front of the camera. */
        point = (anchored_point){point.x + error[0], point.y + error[1],
                                 fmax(point.inverse_depth + error[2], point.inverse_depth / 2)};
    }
    return landmark_in_world(point, &anchor);
}

static void copy_covariance(const vio_state *s, int index, int size, double *block) {
    for (int i = 0; i < size; i++) {
        memcpy(block + i * size, state_row(s, s->covariance, index + i) + index,
               (size_t)size * sizeof *block);
    }
}

void msckf_output(msckf *m, estimator_output *out) {
    const vio_state *s = &m->state;
    *out = (estimator_output){.started = true,
                              .state = s->nav,
                              .persistent = m->features,
                              .persistent_at = m->features_at,
                              .persistent_count = (size_t)s->landmark_count,
                              .triangulated = m->triangulated,
                              .needs_no_parallax = m->can_borrow,
                              .keyframe = state_at_keyframe(s),
                              .health = m->health.status,
                              .tested = (size_t)m->tests.tested,
                              .rejected = (size_t)m->tests.rejected,
                              .camera = output_camera(m),
                              .imu = m->imu_noise,
                              .pixel_sigma_px = m->sigma_px};
    msckf_state_to_output(m, &out->state);
    for (int i = 0; i < s->landmark_count; i++) {
        const landmark *l = &s->landmarks[i];
        const track_point *latest = &m->store.tracks[l->track].latest;
        const observation *seen = &m->store.tracks[l->track].observations[s->newest];
        const tango_vec3 ray =
            m->config.omits_bearings ? vec3(0, 0, 0) : vec3_unit(vec3(seen->x, seen->y, 1));
        m->features[i] =
            (tango_feature){.id = latest->id,
                            .p_world_m = output_landmark_m(m, i, &out->camera),
                            .bearing_body = quat_rotate(s->camera.q_body_camera, ray),
                            .sigma_m = persistent_sigma_m(s, i),
                            .quality = latest->quality > 0 ? fmin(latest->quality, 1) : 0};
        m->features_at[i] = latest->at;
    }
    out->calibration_refused = calibration_unlikely_part(&m->config.camera, s->calibration_learnt);
    if (out->calibration_refused) {
        out->camera = m->config.camera;
        out->health = out->health == HEALTH_GOOD ? HEALTH_DEGRADED : out->health;
    }
    copy_covariance(s, pose_index(s->newest), POSE_SIZE, &out->pose_covariance[0][0]);
    copy_covariance(s, nav_index(s, NAV_VELOCITY), 3, &out->velocity_covariance[0][0]);
}
