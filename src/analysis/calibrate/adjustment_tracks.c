/* The visual terms of the adjustment.
 *
 * A landmark lies along the unit vector m from c0, the camera that first saw it, at the inverse
 * distance rho. A camera at c sees it along m + rho (c0 - c), which holds at infinity too. Each
 * observation has its own pose, that of the moment at which its row was exposed. */
#include <string.h>

#include "analysis/calibrate/adjustment_state.h"
#include "analysis/calibrate/lens_family.h"
#include "math/dense.h"

enum { LANDMARK_STEPS = 4, PIECE_COLUMNS = PIECE_MAX_KEYFRAMES * KEYFRAME_SIZE };

/* The chi-square at which an observation counts half (Cauchy's loss). */
static const double MISS_LOSS_SCALE = 6;
/* The camera's model is in x/z and y/z, so it ends short of a right angle from the axis. */
static const double MIN_COSINE = 0.03;
static const double UNSEEN_MISS_PX = 100;

typedef struct {
    mat3 r_world_camera;
    tango_vec3 c_world_m, lever_world_m, rate_world_radps;
    double row; /* from -0.5 at the top to 0.5 at the bottom */
} exposure;

typedef struct {
    const adjustment_model *model;
    const adjustment_state *state;
    camera_model camera;
    const track_piece *piece;
    exposure exposures[PIECE_MAX_KEYFRAMES];
    tango_vec3 m, across[2]; /* in the world; `across` spans the changes of m */
    double rho;
} piece_view;

/* One observation. `gradient` is that of each pixel coordinate by the direction in the world. */
typedef struct {
    bool is_seen;
    tango_vec3 direction, in_camera, gradient[2];
    pixel at;
    double miss_px[2], by_landmark[2][3];
    double cost, weight;
} sighting;

/* A landmark's own normal equations. */
typedef struct {
    double cost, normal[3 * 3], gradient[3];
    double prior, prior_slope; /* whitened, and its derivative by rho */
    sighting sightings[PIECE_MAX_KEYFRAMES];
} landmark_fit;

static exposure expose(const piece_view *view, int index) {
    const int k = view->piece->first + index;
    const keyframe_state *keyframe = &view->state->keyframes[k];
    const camera_model *camera = &view->camera;
    const double row = view->piece->at[index].v_px / (camera->height_px - 1) - 0.5;
    const double late_s = camera->timeshift_s - view->state->keyframe_shift_s + keyframe->jitter_s +
                          camera->readout_s * row;
    const tango_vec3 rate_radps =
        vec3_add_scaled(keyframe->rate_radps, keyframe->rate_change_radps2, late_s);
    const tango_vec3 turn_rad = vec3_scale(vec3_add(keyframe->rate_radps, rate_radps), late_s / 2);
    const tango_quat q = quat_mul(keyframe->q_world_body, quat_exp(turn_rad));
    const tango_vec3 lever_m = quat_rotate(q, camera->p_body_camera_m);
    return (exposure){
        mat3_from_quat(quat_mul(q, camera->q_body_camera)),
        vec3_add(vec3_add_scaled(keyframe->p_world_m, keyframe->v_world_mps, late_s), lever_m),
        lever_m, quat_rotate(q, rate_radps), row};
}

static void aim(piece_view *view, tango_vec3 m, double rho) {
    view->m = vec3_unit(m);
    view->rho = rho;
    view->across[0] =
        vec3_unit(vec3_cross(view->m, fabs(view->m.z) < 0.7 ? vec3(0, 0, 1) : vec3(1, 0, 0)));
    view->across[1] = vec3_cross(view->m, view->across[0]);
}

static void sight(const piece_view *view, int index, sighting *s) {
    const exposure *e = &view->exposures[index];
    const tango_vec3 baseline_m = vec3_sub(view->exposures[0].c_world_m, e->c_world_m);
    const tango_vec3 direction = vec3_add_scaled(view->m, baseline_m, view->rho);
    const tango_vec3 d = mat3_apply_transposed(e->r_world_camera, direction);
    *s = (sighting){.is_seen = d.z > MIN_COSINE * vec3_norm(d),
                    .direction = direction,
                    .in_camera = d,
                    .miss_px = {UNSEEN_MISS_PX, 0}};
    if (s->is_seen) {
        double slopes[2][2];
        s->at = camera_distort(&view->camera, d.x / d.z, d.y / d.z, slopes);
        s->miss_px[0] = s->at.u_px - view->piece->at[index].u_px;
        s->miss_px[1] = s->at.v_px - view->piece->at[index].v_px;
        for (int axis = 0; axis < 2; axis++) {
            const double *by = slopes[axis];
            const tango_vec3 by_d = vec3(by[0], by[1], -(by[0] * d.x + by[1] * d.y) / d.z);
            s->gradient[axis] = mat3_apply(e->r_world_camera, vec3_scale(by_d, 1 / d.z));
            s->by_landmark[axis][0] = vec3_dot(s->gradient[axis], view->across[0]);
            s->by_landmark[axis][1] = vec3_dot(s->gradient[axis], view->across[1]);
            s->by_landmark[axis][2] = vec3_dot(s->gradient[axis], baseline_m);
        }
    }
    const double variance_px2 = square(view->model->pixel_sigma_px);
    const double relative = dense_dot(s->miss_px, s->miss_px, 2) / (variance_px2 * MISS_LOSS_SCALE);
    s->cost = MISS_LOSS_SCALE * log(1 + relative);
    s->weight = 1 / (variance_px2 * (1 + relative));
}

/* The prior holds a landmark that has no parallax near the scene's typical distance. It is on the
 * ratio of the two, so that it pulls the scale neither way. */
static void fit_landmark(const piece_view *view, landmark_fit *fit) {
    const double typical = exp(view->state->rig[RIG_NEARNESS]);
    const double excess = view->rho / typical - 1;
    fit->prior = asinh(excess) / view->model->nearness_spread;
    fit->prior_slope = 1 / (hypot(1, excess) * typical * view->model->nearness_spread);
    fit->cost = square(fit->prior);
    memset(fit->normal, 0, sizeof fit->normal);
    fit->normal[8] = square(fit->prior_slope);
    vec3_store(vec3(0, 0, fit->prior_slope * fit->prior), fit->gradient);
    for (int k = 0; k < view->piece->count; k++) {
        sighting *s = &fit->sightings[k];
        sight(view, k, s);
        fit->cost += s->cost;
        for (int axis = 0; axis < 2; axis++) {
            const double *row = s->by_landmark[axis];
            for (int i = 0; i < 3; i++) {
                fit->gradient[i] += s->weight * row[i] * s->miss_px[axis];
                for (int j = 0; j <= i; j++) {
                    fit->normal[3 * i + j] += s->weight * row[i] * row[j];
                }
            }
        }
    }
}

/* Gauss-Newton on the landmark alone. It never raises the cost, or a step of the whole adjustment
 * could not be judged by that. It leaves `fit->normal` factored, or returns false. */
static bool place_landmark(piece_view *view, landmark_fit *fit) {
    fit_landmark(view, fit);
    bool is_factored = cholesky_factor(fit->normal, 3, 3);
    double share = 1;
    for (int round = 0; is_factored && round < LANDMARK_STEPS; round++) {
        double step[3] = {-fit->gradient[0], -fit->gradient[1], -fit->gradient[2]};
        cholesky_solve(fit->normal, 3, 3, step);
        if (-share * dense_dot(step, fit->gradient, 3) < 0.02) {
            break;
        }
        const tango_vec3 m = view->m;
        const double rho = view->rho;
        const tango_vec3 turn =
            vec3_add_scaled(vec3_scale(view->across[0], step[0]), view->across[1], step[1]);
        aim(view, vec3_add_scaled(m, turn, share), rho + share * step[2]);
        landmark_fit trial;
        fit_landmark(view, &trial);
        if (trial.cost < fit->cost) {
            *fit = trial;
            is_factored = cholesky_factor(fit->normal, 3, 3);
        } else {
            aim(view, m, rho);
            share /= 4;
        }
    }
    return is_factored;
}

/* The Jacobian of one pixel coordinate by its keyframe and by the rig. */
static void differentiate(const piece_view *view, int index, const sighting *s, int axis,
                          const double by_coeffs[4], double *band, double *border) {
    const camera_model *camera = &view->camera;
    const exposure *e = &view->exposures[index];
    const keyframe_state *keyframe = &view->state->keyframes[view->piece->first + index];
    const tango_vec3 g = s->gradient[axis];
    const tango_vec3 by_position = vec3_scale(g, -view->rho);
    const tango_vec3 by_turn =
        vec3_cross(g, vec3_add_scaled(s->direction, e->lever_world_m, view->rho));
    const double by_time =
        vec3_dot(by_turn, e->rate_world_radps) + vec3_dot(by_position, keyframe->v_world_mps);
    vec3_store(by_turn, band + KEYFRAME_TURN);
    vec3_store(by_position, band + KEYFRAME_POSITION);
    band[KEYFRAME_JITTER] = by_time;

    const tango_vec3 g_camera = mat3_apply_transposed(e->r_world_camera, g);
    border[RIG_FOCAL] = axis ? s->at.v_px - camera->cv_px : s->at.u_px - camera->cu_px;
    border[RIG_ASPECT] = axis * border[RIG_FOCAL];
    border[RIG_CENTRE + axis] = 1;
    for (int i = 0; i < 4; i++) {
        border[RIG_COEFFS + i] = by_coeffs[i];
    }
    vec3_store(quat_rotate(camera->q_body_camera, vec3_cross(g_camera, s->in_camera)),
               border + RIG_MOUNTING);
    vec3_store(quat_rotate(camera->q_body_camera, vec3_scale(g_camera, -view->rho)),
               border + RIG_LEVER);
    border[RIG_SHIFT] = by_time;
    border[RIG_READOUT] = by_time * e->row;
}

/* The landmark's rows of the normal equations: against the piece's keyframes, then the rig. */
typedef double coupling[3][PIECE_COLUMNS + RIG_CAMERA_SIZE];

static void add_row(const piece_view *view, const arrow_row *row, const double by_landmark[3],
                    double residual, double weight, coupling ties, arrow_system *system) {
    const int offset = row->first - view->piece->first * KEYFRAME_SIZE;
    arrow_add_outer(system, row, weight);
    arrow_add_side(system, adjustment_time_block(view->model, view->piece->first), row,
                   -weight * residual);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < row->count; j++) {
            ties[i][offset + j] += weight * by_landmark[i] * row->band[j];
        }
        for (int j = 0; j < RIG_CAMERA_SIZE; j++) {
            ties[i][PIECE_COLUMNS + j] += weight * by_landmark[i] * row->border[j];
        }
    }
}

/* Adds the piece's rows, and takes the landmark out by its Schur complement. */
static void add_piece(const piece_view *view, landmark_fit *fit, arrow_system *system) {
    const int first = view->piece->first * KEYFRAME_SIZE;
    coupling ties = {{0}};
    for (int k = 0; k < view->piece->count; k++) {
        const sighting *s = &fit->sightings[k];
        if (!s->is_seen) {
            continue;
        }
        double by_coeffs[2][4];
        lens_coefficient_jacobian(&view->camera, s->in_camera.x / s->in_camera.z,
                                  s->in_camera.y / s->in_camera.z, by_coeffs);
        for (int axis = 0; axis < 2; axis++) {
            double band[KEYFRAME_VELOCITY];
            double border[RIG_CAMERA_SIZE] = {0};
            differentiate(view, k, s, axis, by_coeffs[axis], band, border);
            const arrow_row row = {first + k * KEYFRAME_SIZE, KEYFRAME_VELOCITY, RIG_CAMERA_SIZE,
                                   band, border};
            add_row(view, &row, s->by_landmark[axis], s->miss_px[axis], s->weight, ties, system);
        }
    }
    /* Above, c0 is a fixed point. The prior is on the distance from the camera, which moves. */
    double by_position[3];
    double border[RIG_CAMERA_SIZE] = {[RIG_NEARNESS] = -fit->prior_slope * view->rho};
    vec3_store(vec3_scale(view->m, fit->prior_slope * square(view->rho)), by_position);
    const arrow_row prior = {first + KEYFRAME_POSITION, 3, RIG_CAMERA_SIZE, by_position, border};
    add_row(view, &prior, (const double[]){0, 0, fit->prior_slope}, fit->prior, 1, ties, system);

    for (int j = 0; j < PIECE_COLUMNS + RIG_CAMERA_SIZE; j++) {
        double column[3] = {ties[0][j], ties[1][j], ties[2][j]};
        cholesky_solve_lower(fit->normal, 3, 3, column);
        for (int i = 0; i < 3; i++) {
            ties[i][j] = column[i];
        }
    }
    cholesky_solve_lower(fit->normal, 3, 3, fit->gradient);
    for (int i = 0; i < 3; i++) {
        const arrow_row row = {first, view->piece->count * KEYFRAME_SIZE, RIG_CAMERA_SIZE, ties[i],
                               ties[i] + PIECE_COLUMNS};
        arrow_add_outer(system, &row, -1);
        arrow_add_side(system, adjustment_time_block(view->model, view->piece->first), &row,
                       fit->gradient[i]);
    }
}

static void count_misses(const piece_view *view, const landmark_fit *fit, adjustment_tally *tally) {
    /* A track that stands still is far more exact than those that tell the calibration. */
    const pixel *at = view->piece->at;
    const bool moves = !footage_is_still(at[0], at[view->piece->count - 1], view->camera.width_px);
    /* The landmark's three unknowns have absorbed their share of the noise. */
    const double restore = sqrt(view->piece->count / (view->piece->count - 1.5));
    for (int k = 0; k < view->piece->count; k++) {
        const sighting *s = &fit->sightings[k];
        if (moves) {
            tally->misses_px[tally->miss_count++] =
                restore * sqrt(dense_dot(s->miss_px, s->miss_px, 2));
        }
        if (s->is_seen && s->cost < MISS_LOSS_SCALE) {
            tally->least_cosine = fmin(tally->least_cosine, vec3_unit(s->in_camera).z);
        }
    }
    tally->cost += fit->cost;
}

void adjustment_add_tracks(const adjustment_model *model, adjustment_state *state,
                           adjustment_tally *tally, arrow_system *system) {
    piece_view view = {.model = model, .state = state, .camera = adjustment_camera(model, state)};
    for (size_t i = 0; i < model->film->piece_count; i++) {
        piece_landmark *landmark = &state->landmarks[i];
        if (landmark->is_dropped) {
            continue;
        }
        view.piece = &model->film->pieces[i];
        for (int k = 0; k < view.piece->count; k++) {
            view.exposures[k] = expose(&view, k);
        }
        const mat3 r_world_first = view.exposures[0].r_world_camera;
        aim(&view, mat3_apply(r_world_first, landmark->ray), landmark->nearness_per_m);
        landmark_fit fit;
        const bool is_placed = place_landmark(&view, &fit);
        count_misses(&view, &fit, tally);
        if (is_placed) {
            *landmark =
                (piece_landmark){mat3_apply_transposed(r_world_first, view.m), view.rho, false};
        }
        if (is_placed && system) {
            add_piece(&view, &fit, system);
        }
    }
}
