#include "analysis/calibrate/adjustment.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/calibrate/adjustment_state.h"
#include "analysis/calibrate/lens_family.h"
#include "base/array.h"
#include "base/stats.h"
#include "math/dense.h"

/* The body's rate and its change are taken over this long either side of a keyframe. */
static const double RATE_SPAN_S = 0.01;
/* A carried vehicle gains little speed in this long, so its mean specific force points up. */
static const double LEVELLING_S = 4;
static const double FIRST_NEARNESS_PER_M = 0.3;
static const double MAX_NEARNESS_RATIO = 6;
static const double MAX_RADTAN_REACH_RAD = 1.2;
static const double MIN_PIXEL_SIGMA_PX = 0.1;
static const double FIRST_NOISE[NOISE_KINDS] = {1e-3, 0.02, 5e-4};
static const double MIN_NOISE[NOISE_KINDS] = {1e-4, 2e-3, 5e-5};

/* Far from the minimum a residual says nothing of the noise, and a landmark nothing of its
 * distance. So the unknowns are freed in stages. */
typedef struct {
    int most_steps;
    double nearness_spread;
    bool holds_camera, learns_noise;
} stage;

static const stage STAGES[] = {{3, 0.3, true, false}, {8, 1, false, false}, {30, 3, false, true}};
static const stage OTHER_LENS = {8, 3, false, false};

typedef struct {
    adjustment_model model;
    adjustment_state state, trial;
    arrow_system system;
    adjustment_tally tally; /* of `state` */
    double *step;
    double prior_mean[RIG_SIZE];
    double sigmas[RIG_SIZE];
    double damping;
} adjustment;

/* Holds from one of the rig's unknowns up to the next span's. */
typedef struct {
    int from;
    double sigma;
} sigma_span;

static double sigma_in(const sigma_span *spans, size_t count, int index) {
    while (spans[count - 1].from > index) {
        count--;
    }
    return spans[count - 1].sigma;
}

/* Wide enough for any rig that the recording can tell. They hold what it cannot. */
static double prior_sigma(const adjustment *a, int index) {
    static const double fisheye[4] = {0.3, 0.15, 0.06, 0.03};
    static const double radtan[4] = {0.3, 0.15, 0.002, 0.002};
    static const sigma_span spans[] = {
        {RIG_FOCAL, 0.5},      {RIG_ASPECT, 0.01},    {RIG_MOUNTING, 1}, {RIG_LEVER, 0.3},
        {RIG_SHIFT, 0.2},      {RIG_READOUT, 0.03},   {RIG_NEARNESS, 2}, {RIG_GYRO_BIAS, 0.1},
        {RIG_ACCEL_BIAS, 0.5}, {RIG_GYRO_GAIN, 0.007}};
    if (index == RIG_CENTRE || index == RIG_CENTRE + 1) {
        return 0.05 * a->model.width_px;
    }
    if (index >= RIG_COEFFS && index < RIG_MOUNTING) {
        return (a->state.distortion == DISTORTION_RADTAN ? radtan : fisheye)[index - RIG_COEFFS];
    }
    return sigma_in(spans, COUNT_OF(spans), index);
}

static void add_to_diagonal(arrow_system *system, int index, double weight, double gradient) {
    const double one = 1;
    double border[RIG_SIZE] = {0};
    arrow_row row = {index, 1, 0, &one, border};
    if (index >= system->size) {
        border[index - system->size] = 1;
        row = (arrow_row){0, 0, RIG_SIZE, &one, border};
    }
    arrow_add_outer(system, &row, weight);
    arrow_add_side(system, SIDE_PRIORS, &row, -gradient);
}

/* The damping is in the units of each unknown, and not a share of the diagonal. That would freeze
 * the slow modes, such as the scale, under the stiff links of the IMU. */
static void add_damping(const adjustment *a, bool holds_camera, arrow_system *system) {
    static const double reach[KEYFRAME_SIZE] = {0.3, 0.3, 0.3, 300, 300, 300, 0.01, 3, 3, 3};
    for (int i = 0; i < system->size; i++) {
        add_to_diagonal(system, i, a->damping / square(reach[i % KEYFRAME_SIZE]), 0);
    }
    for (int i = 0; i < RIG_SIZE; i++) {
        const double damping = holds_camera && i < RIG_NEARNESS ? 1e10 : 10 * a->damping;
        add_to_diagonal(system, system->size + i, damping / square(prior_sigma(a, i)), 0);
    }
    /* Nothing measures the place or the heading, so the first keyframe keeps its own. */
    for (int i = KEYFRAME_TURN + 2; i < KEYFRAME_JITTER; i++) {
        add_to_diagonal(system, i, 1e6, 0);
    }
}

static adjustment_tally evaluate(const adjustment *a, adjustment_state *state,
                                 arrow_system *system) {
    adjustment_tally tally = {.misses_px = a->tally.misses_px, .least_cosine = 1};
    adjustment_add_imu(&a->model, state, &tally, system);
    adjustment_add_tracks(&a->model, state, &tally, system);
    for (int i = 0; i < RIG_SIZE; i++) {
        const double weight = 1 / square(prior_sigma(a, i));
        const double error = state->rig[i] - a->prior_mean[i];
        tally.cost += weight * square(error);
        if (system) {
            add_to_diagonal(system, system->size + i, weight, weight * error);
        }
    }
    return tally;
}

/* Moves the keyframes to the time shift as it now stands, and reads the gyro there. */
static void retime(const adjustment_model *model, adjustment_state *state) {
    const double late_s = state->rig[RIG_SHIFT] - state->keyframe_shift_s;
    const tango_vec3 bias_radps = vec3_at(state->rig + RIG_GYRO_BIAS);
    for (int k = 0; k < model->film->keyframe_count; k++) {
        keyframe_state *keyframe = &state->keyframes[k];
        const double t_s = model->film->t_s[k] + state->rig[RIG_SHIFT];
        const tango_vec3 turn_rad =
            vec3_add_scaled(imu_span_turn_rad(model->imu, t_s - late_s, t_s), bias_radps, -late_s);
        tango_vec3 accel_mps2 = quat_rotate(
            keyframe->q_world_body, imu_span_find(model->imu, t_s - late_s / 2)->accel_mps2);
        accel_mps2.z -= GRAVITY_MPS2;
        keyframe->q_world_body = quat_mul(keyframe->q_world_body, quat_exp(turn_rad));
        keyframe->p_world_m = vec3_add_scaled(keyframe->p_world_m, keyframe->v_world_mps, late_s);
        keyframe->v_world_mps = vec3_add_scaled(keyframe->v_world_mps, accel_mps2, late_s);

        const tango_vec3 ahead = imu_span_turn_rad(model->imu, t_s, t_s + RATE_SPAN_S);
        const tango_vec3 behind = imu_span_turn_rad(model->imu, t_s, t_s - RATE_SPAN_S);
        keyframe->rate_radps =
            vec3_sub(vec3_scale(vec3_sub(ahead, behind), 0.5 / RATE_SPAN_S), bias_radps);
        keyframe->rate_change_radps2 = vec3_scale(vec3_add(ahead, behind), 1 / square(RATE_SPAN_S));
    }
    state->keyframe_shift_s = state->rig[RIG_SHIFT];
}

static void copy_state(const footage *film, const adjustment_state *from, adjustment_state *to) {
    keyframe_state *keyframes = to->keyframes;
    piece_landmark *landmarks = to->landmarks;
    *to = *from;
    to->keyframes =
        memcpy(keyframes, from->keyframes, (size_t)film->keyframe_count * sizeof *keyframes);
    to->landmarks = memcpy(landmarks, from->landmarks, film->piece_count * sizeof *landmarks);
}

static void make_trial(adjustment *a, double share) {
    const footage *film = a->model.film;
    adjustment_state *trial = &a->trial;
    copy_state(film, &a->state, trial);
    for (int k = 0; k < film->keyframe_count; k++) {
        keyframe_state *keyframe = &trial->keyframes[k];
        const double *step = a->step + k * KEYFRAME_SIZE;
        const tango_quat turn = quat_exp(vec3_scale(vec3_at(step + KEYFRAME_TURN), share));
        keyframe->q_world_body = quat_unit(quat_mul(turn, keyframe->q_world_body));
        keyframe->p_world_m =
            vec3_add_scaled(keyframe->p_world_m, vec3_at(step + KEYFRAME_POSITION), share);
        keyframe->v_world_mps =
            vec3_add_scaled(keyframe->v_world_mps, vec3_at(step + KEYFRAME_VELOCITY), share);
        keyframe->jitter_s += share * step[KEYFRAME_JITTER];
    }
    const double *step = a->step + a->system.size;
    for (int i = 0; i < RIG_SIZE; i++) {
        trial->rig[i] += share * step[i];
    }
    trial->q_body_camera =
        quat_unit(quat_mul(quat_exp(vec3_at(trial->rig + RIG_MOUNTING)), trial->q_body_camera));
    vec3_store(vec3(0, 0, 0), trial->rig + RIG_MOUNTING);
    for (size_t i = 0; i < film->piece_count; i++) {
        trial->landmarks[i].nearness_per_m *= exp(share * step[RIG_NEARNESS]);
    }
}

/* What no amount of recording averages out, and no residual shows: a tracker's bias, and the ways
 * in which real lenses and IMUs depart from their models. These are the typical differences from
 * the published calibrations of real rigs. */
static double unseen_sigma(const adjustment *a, int index) {
    static const sigma_span spans[] = {
        {RIG_FOCAL, 0.003}, {RIG_CENTRE, 0.007}, {RIG_COEFFS, 0.004}, {RIG_MOUNTING, 0.006},
        {RIG_LEVER, 0.006}, {RIG_SHIFT, 2e-4},   {RIG_READOUT, 3e-4}, {RIG_NEARNESS, 0}};
    const bool is_pixels = index == RIG_CENTRE || index == RIG_CENTRE + 1;
    const bool is_higher_order = index > RIG_COEFFS && index < RIG_MOUNTING;
    const double sigma = is_higher_order ? 0 : sigma_in(spans, COUNT_OF(spans), index);
    return sigma * (is_pixels ? exp(a->state.rig[RIG_FOCAL]) : 1);
}

/* The errors of real tracks persist from frame to frame, so the inverse of the normal equations is
 * too hopeful. Each block of time pulls the result its own way, and the scatter of those pulls is
 * the sandwich estimate, which needs only the blocks to be independent. The larger is kept. */
static void sum_sides(adjustment *a) {
    const arrow_system *system = &a->system;
    for (int i = 0; i < system->size + RIG_SIZE; i++) {
        a->step[i] = 0;
        for (int side = 0; side <= SIDE_PRIORS; side++) {
            a->step[i] += arrow_side(system, side)[i];
        }
    }
    for (int i = 0; i < RIG_SIZE; i++) {
        double scatter = 0;
        for (int block = 0; block < TIME_BLOCKS; block++) {
            scatter += square(arrow_side(system, block)[system->size + i]);
        }
        a->sigmas[i] =
            sqrt(fmax(scatter, arrow_border_variance(system, i)) + square(unseen_sigma(a, i)));
    }
}

/* Helmert's variance components: a noise is right when its rows' chi-square equals their
 * redundancy, n - trace(J A^-1 J'). That trace is the mean of z' J A^-1 J' z over random signs z,
 * and with so many rows one such probe is enough. Returns the largest relative change. */
static double learn_noises(adjustment *a, const double *probes) {
    double largest = 0;
    for (int kind = 0; kind < NOISE_KINDS; kind++) {
        const double redundancy = fmax(a->tally.rows[kind] - probes[kind], 0);
        const double steady =
            10; /* rows that vote for no change, for a noise that is too small to see */
        const double ratio =
            clamp((a->tally.chi_square[kind] + steady) / (redundancy + steady), 0.4, 2.5);
        const double noise = fmax(a->model.noise[kind] * pow(ratio, 0.75), MIN_NOISE[kind]);
        largest = fmax(largest, fabs(log(noise / a->model.noise[kind])));
        a->model.noise[kind] = noise;
    }
    return largest;
}

static void learn_pixel_noise(adjustment *a) {
    const double rayleigh_median = sqrt(2 * log(2));
    const double median_px = stats_quantile(a->tally.misses_px, a->tally.miss_count, 0.5);
    a->model.pixel_sigma_px = fmax(median_px / rayleigh_median, MIN_PIXEL_SIGMA_PX);
}

/* A bad track can often be fitted by a point just before the lens, as can a part of the vehicle
 * that is in view. So near a point would hold its keyframes far more stiffly than all the rest. */
static void drop_nearest(adjustment *a) {
    const double limit_per_m = MAX_NEARNESS_RATIO * exp(a->state.rig[RIG_NEARNESS]);
    for (size_t i = 0; i < a->model.film->piece_count; i++) {
        piece_landmark *landmark = &a->state.landmarks[i];
        landmark->is_dropped |= fabs(landmark->nearness_per_m) > limit_per_m;
    }
}

/* Takes the step, or as much of it as lowers the cost. Returns the share taken. */
static double advance(adjustment *a) {
    for (int tries = 0; tries < 4; tries++) {
        const double share = pow(0.3, tries);
        make_trial(a, share);
        const adjustment_tally tally = evaluate(a, &a->trial, NULL);
        if (tally.cost < a->tally.cost) {
            copy_state(a->model.film, &a->trial, &a->state);
            a->tally = tally;
            return share;
        }
    }
    a->tally = evaluate(a, &a->state, NULL);
    return 0;
}

/* Levenberg-Marquardt, until the camera's unknowns move by a small part of their uncertainty. */
static bool descend(adjustment *a, const stage *plan) {
    a->model.nearness_spread = plan->nearness_spread;
    for (int count = 0; count < plan->most_steps; count++) {
        double energies[SIDE_COUNT];
        retime(&a->model, &a->state);
        if (!plan->holds_camera) {
            drop_nearest(a);
        }
        arrow_clear(&a->system);
        a->tally = evaluate(a, &a->state, &a->system);
        add_damping(a, plan->holds_camera, &a->system);
        if (!arrow_solve(&a->system, energies)) {
            return false;
        }
        sum_sides(a);
        const double before = a->tally.cost;
        const double share = advance(a);
        a->damping = clamp(a->damping * (share == 1 ? 0.2 : 3), 1e-3, 1);
        double moved = 0;
        for (int i = 0; i < RIG_NEARNESS; i++) {
            moved = fmax(moved, fabs(a->step[a->system.size + i]) / a->sigmas[i]);
        }
        if (plan != &OTHER_LENS) {
            learn_pixel_noise(a);
        }
        const double changed = plan->learns_noise ? learn_noises(a, energies + SIDE_PROBES) : 0;
        if ((moved < 0.1 || share == 0) && changed < 0.25 && a->tally.cost > 0.99 * before) {
            break;
        }
    }
    return true;
}

/* Attitudes from the gyro, each tilted so that the mean specific force round it points up. */
static void guess_attitudes(const adjustment_model *model, adjustment_state *state) {
    const tango_vec3 bias_radps = vec3_at(state->rig + RIG_GYRO_BIAS);
    const double *t_s = model->film->t_s;
    const double shift_s = state->keyframe_shift_s;
    tango_quat q = quat_identity();
    for (int k = 0; k < model->film->keyframe_count; k++) {
        if (k > 0) {
            const tango_vec3 turn_rad =
                imu_span_turn_rad(model->imu, t_s[k - 1] + shift_s, t_s[k] + shift_s);
            q = quat_mul(q, quat_exp(vec3_add_scaled(turn_rad, bias_radps, t_s[k - 1] - t_s[k])));
        }
        const imu_knot *here = imu_span_find(model->imu, t_s[k] + shift_s);
        const imu_knot *last = imu_span_find(model->imu, here->t_s + LEVELLING_S / 2);
        tango_vec3 sum = {0, 0, 0};
        for (const imu_knot *knot = imu_span_find(model->imu, here->t_s - LEVELLING_S / 2);
             knot <= last; knot++) {
            sum = vec3_add(sum, quat_rotate(knot->q_first_body, knot->accel_mps2));
        }
        const tango_vec3 up = vec3_unit(quat_rotate(q, quat_unrotate(here->q_first_body, sum)));
        const tango_quat tilt = quat(up.y, -up.x, 0, 1 + up.z);
        q = quat_unit(quat_mul(quat_is_usable(tilt) ? tilt : quat(1, 0, 0, 0), q));
        state->keyframes[k].q_world_body = q;
    }
}

static void set_lens(adjustment_state *state, const camera_model *lens) {
    state->distortion = lens->distortion;
    state->rig[RIG_FOCAL] = log(lens->fu_px);
    state->rig[RIG_ASPECT] = log(lens->fv_px / lens->fu_px);
    state->rig[RIG_CENTRE] = lens->cu_px;
    state->rig[RIG_CENTRE + 1] = lens->cv_px;
    memcpy(state->rig + RIG_COEFFS, lens->coeffs, sizeof lens->coeffs);
}

static void guess(adjustment *a, const camera_model *rough, tango_vec3 gyro_bias_radps) {
    adjustment_state *state = &a->state;
    set_lens(state, rough);
    state->q_body_camera = rough->q_body_camera;
    state->keyframe_shift_s = state->rig[RIG_SHIFT] = rough->timeshift_s;
    state->rig[RIG_NEARNESS] = log(FIRST_NEARNESS_PER_M);
    vec3_store(gyro_bias_radps, state->rig + RIG_GYRO_BIAS);
    memcpy(a->prior_mean, state->rig, sizeof a->prior_mean);
    guess_attitudes(&a->model, state);
    for (size_t i = 0; i < a->model.film->piece_count; i++) {
        (void)camera_unproject(rough, a->model.film->pieces[i].at[0], &state->landmarks[i].ray);
        state->landmarks[i].nearness_per_m = FIRST_NEARNESS_PER_M;
    }
    memcpy(a->model.noise, FIRST_NOISE, sizeof FIRST_NOISE);
    a->model.pixel_sigma_px = 0.02 * rough->width_px;
    a->damping = 1;
}

static double median_parallax_rad(const adjustment *a) {
    const footage *film = a->model.film;
    double *angles_rad = a->tally.misses_px;
    for (size_t i = 0; i < film->piece_count; i++) {
        const keyframe_state *first = &a->state.keyframes[film->pieces[i].first];
        angles_rad[i] = a->state.landmarks[i].nearness_per_m *
                        vec3_distance(first->p_world_m, first[film->pieces[i].count - 1].p_world_m);
    }
    return stats_quantile(angles_rad, film->piece_count, 0.5);
}

static adjustment_result conclude(const adjustment *a) {
    const double *s = a->sigmas;
    const double *gains = a->state.rig + RIG_GYRO_GAIN;
    return (adjustment_result){
        .camera = adjustment_camera(&a->model, &a->state),
        .sigma = {s[RIG_FOCAL],
                  {s[RIG_CENTRE], s[RIG_CENTRE + 1]},
                  {s[RIG_COEFFS], s[RIG_COEFFS + 1], s[RIG_COEFFS + 2], s[RIG_COEFFS + 3]},
                  vec3_at(s + RIG_MOUNTING),
                  vec3_at(s + RIG_LEVER),
                  s[RIG_SHIFT],
                  s[RIG_READOUT]},
        .pixel_sigma_px = a->model.pixel_sigma_px,
        .jitter_s = a->model.noise[NOISE_JITTER],
        .gyro_noise = a->model.noise[NOISE_GYRO],
        .accel_noise = a->model.noise[NOISE_ACCEL],
        .gyro_gain_error = fmax(fabs(gains[0]), fmax(fabs(gains[1]), fabs(gains[2]))),
        .reach_rad = acos(a->tally.least_cosine),
        .parallax_rad = median_parallax_rad(a),
        .distance_m = exp(-a->state.rig[RIG_NEARNESS])};
}

/* Radtan is what most tools expect of an ordinary lens, so it wins a near tie. */
static void try_radtan(adjustment *a, adjustment_result *result) {
    const camera_model lens = lens_as_radtan(&result->camera, result->reach_rad);
    const double fisheye_cost = evaluate(a, &a->state, NULL).cost;
    set_lens(&a->state, &lens);
    if (descend(a, &OTHER_LENS) && a->tally.cost < 1.005 * fisheye_cost) {
        const adjustment_result other = conclude(a);
        if (lens_invertible_share(&other.camera) >= lens_invertible_share(&result->camera)) {
            *result = other;
        }
    }
}

static bool allocate(adjustment *a) {
    const footage *film = a->model.film;
    const size_t keyframes = (size_t)film->keyframe_count;
    const int size = film->keyframe_count * KEYFRAME_SIZE;
    a->state.keyframes = calloc(2 * keyframes, sizeof *a->state.keyframes);
    a->state.landmarks = calloc(2 * film->piece_count, sizeof *a->state.landmarks);
    a->tally.misses_px = calloc(film->piece_count * PIECE_MAX_KEYFRAMES, sizeof(double));
    a->step = dense_new(1, size + RIG_SIZE);
    if (!a->state.keyframes || !a->state.landmarks || !a->tally.misses_px || !a->step) {
        return false;
    }
    a->trial.keyframes = a->state.keyframes + keyframes;
    a->trial.landmarks = a->state.landmarks + film->piece_count;
    return arrow_init(&a->system, size, PIECE_MAX_KEYFRAMES * KEYFRAME_SIZE, RIG_SIZE, SIDE_COUNT);
}

bool adjustment_run(const footage *film, const imu_span *imu, const camera_model *rough,
                    tango_vec3 gyro_bias_radps, adjustment_result *result, fault *f) {
    openblas_set_num_threads(1); /* the band is too narrow for threads to help */
    adjustment a = {
        .model = {
            .film = film, .imu = imu, .width_px = rough->width_px, .height_px = rough->height_px}};
    bool ok = allocate(&a) || FAIL(f, "out of memory");
    if (ok) {
        guess(&a, rough, gyro_bias_radps);
    }
    for (size_t i = 0; ok && i < COUNT_OF(STAGES); i++) {
        ok = descend(&a, &STAGES[i]) ||
             FAIL(f, "no one motion explains both the tracks and the IMU's samples");
    }
    if (ok) {
        *result = conclude(&a);
        if (result->reach_rad < MAX_RADTAN_REACH_RAD) {
            try_radtan(&a, result);
        }
    }
    arrow_free(&a.system);
    free(a.state.keyframes);
    free(a.state.landmarks);
    free(a.tally.misses_px);
    free(a.step);
    return ok;
}
