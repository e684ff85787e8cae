/* The inertial terms of the adjustment. The samples are integrated anew in every pass, so no
 * estimate of the biases is ever stale. */
#include "analysis/calibrate/adjustment_state.h"
#include "math/dense.h"
#include "math/random.h"

enum { IMU_UNKNOWNS = RIG_SIZE - RIG_GYRO_BIAS, LINK_ROWS = 9 };

/* The chi-square at which a link counts half, as when the vehicle is put down with a knock. */
static const double LINK_LOSS_SCALE = 100;

/* How fast a carried vehicle's readings change, which is what a gap in the samples hides. */
static const double TYPICAL_CHANGE[] = {[NOISE_GYRO] = 3, [NOISE_ACCEL] = 10};
static const double LONGEST_SOUND_GAP_S = 0.025;

/* A change of attitude, velocity and position, in the world's axes. */
typedef struct {
    tango_vec3 turn_rad, v_mps, p_m;
} motion;

typedef struct {
    tango_quat q_world_body; /* at the end */
    motion felt;             /* by the specific force alone */
    motion by_unknown[IMU_UNKNOWNS];
    double gaps_s4; /* the sum of the fourth powers of the gaps */
} link_integral;

static void accumulate(motion *m, tango_vec3 rate_radps, tango_vec3 accel_mps2, double dt_s) {
    m->turn_rad = vec3_add_scaled(m->turn_rad, rate_radps, dt_s);
    m->p_m = vec3_add_scaled(m->p_m, vec3_add_scaled(m->v_mps, accel_mps2, dt_s / 2), dt_s);
    m->v_mps = vec3_add_scaled(m->v_mps, accel_mps2, dt_s);
}

/* The readings' derivatives by each of the IMU's unknowns. The model is linear in them. */
static void reading_jacobians(tango_vec3 gyro_radps, tango_vec3 accel_mps2,
                              double by_gyro[IMU_UNKNOWNS][3], double by_accel[IMU_UNKNOWNS][3]) {
    double gyro[3];
    double accel[3];
    vec3_store(gyro_radps, gyro);
    vec3_store(accel_mps2, accel);
    for (int i = 0; i < 3; i++) {
        const int gain = RIG_GYRO_GAIN - RIG_GYRO_BIAS + i;
        by_gyro[i][i] = by_accel[RIG_ACCEL_BIAS - RIG_GYRO_BIAS + i][i] = -1;
        by_gyro[gain][i] = gyro[i];
        by_gyro[gain + 3][(i + 1) % 3] = gyro[(i + 2) % 3];
        by_gyro[gain + 3][(i + 2) % 3] = gyro[(i + 1) % 3];
        for (int j = 0; j < 3; j++) {
            by_accel[RIG_ACCEL_GAIN - RIG_GYRO_BIAS + 3 * i + j][i] = accel[j];
        }
    }
}

static void integrate_step(link_integral *link, const double *unknowns, tango_vec3 gyro_radps,
                           tango_vec3 accel_mps2, double dt_s, bool with_jacobians) {
    double by_gyro[IMU_UNKNOWNS][3] = {{0}};
    double by_accel[IMU_UNKNOWNS][3] = {{0}};
    reading_jacobians(gyro_radps, accel_mps2, by_gyro, by_accel);
    for (int i = 0; i < IMU_UNKNOWNS; i++) {
        gyro_radps = vec3_add_scaled(gyro_radps, vec3_at(by_gyro[i]), unknowns[i]);
        accel_mps2 = vec3_add_scaled(accel_mps2, vec3_at(by_accel[i]), unknowns[i]);
    }
    const tango_quat half = quat_exp(vec3_scale(gyro_radps, dt_s / 2));
    const tango_quat middle = quat_mul(link->q_world_body, half);
    const mat3 r_world_body = mat3_from_quat(middle);
    const tango_vec3 force_mps2 = mat3_apply(r_world_body, accel_mps2);
    link->q_world_body = quat_mul(middle, half);
    accumulate(&link->felt, vec3(0, 0, 0), force_mps2, dt_s);
    for (int i = 0; with_jacobians && i < IMU_UNKNOWNS; i++) {
        motion *m = &link->by_unknown[i];
        const tango_vec3 rate = mat3_apply(r_world_body, vec3_at(by_gyro[i]));
        const tango_vec3 tilted =
            vec3_cross(vec3_add_scaled(m->turn_rad, rate, dt_s / 2), force_mps2);
        accumulate(m, rate, vec3_add(mat3_apply(r_world_body, vec3_at(by_accel[i])), tilted), dt_s);
    }
}

static void integrate(link_integral *link, const imu_span *imu, const double *unknowns,
                      double from_s, double to_s, bool with_jacobians) {
    const imu_knot *last = imu->knots + imu->count - 2;
    for (const imu_knot *knot = imu_span_find(imu, from_s); from_s < to_s; knot++) {
        const double end_s = knot == last ? to_s : fmin(to_s, knot[1].t_s);
        const double gap_s = knot[1].t_s - knot->t_s;
        const double share = clamp(((from_s + end_s) / 2 - knot->t_s) / gap_s, 0, 1);
        integrate_step(link, unknowns, vec3_lerp(knot->gyro_radps, knot[1].gyro_radps, share),
                       vec3_lerp(knot->accel_mps2, knot[1].accel_mps2, share), end_s - from_s,
                       with_jacobians);
        link->gaps_s4 += gap_s > LONGEST_SOUND_GAP_S ? pow(gap_s, 4) : 0;
        from_s = end_s;
    }
}

/* Under white noise, the error of the position is independent of that of the velocity once half
 * the latter times the interval is taken off. */
static void whiten(motion m, double dt_s, const double sigmas[2], double rows[LINK_ROWS]) {
    const tango_vec3 own_m = vec3_add_scaled(m.p_m, m.v_mps, -dt_s / 2);
    vec3_store(vec3_scale(m.turn_rad, 1 / sigmas[NOISE_GYRO]), rows);
    vec3_store(vec3_scale(m.v_mps, 1 / sigmas[NOISE_ACCEL]), rows + 3);
    vec3_store(vec3_scale(own_m, sqrt(12) / (sigmas[NOISE_ACCEL] * dt_s)), rows + 6);
}

/* The residual's derivative by one error of the link's two keyframes. */
static motion by_keyframe(const link_integral *link, int column, double dt_s) {
    const bool is_first = column < KEYFRAME_SIZE;
    double error[KEYFRAME_SIZE] = {0};
    error[column % KEYFRAME_SIZE] = is_first ? 1 : -1;
    motion m = {vec3_at(error + KEYFRAME_TURN), vec3_at(error + KEYFRAME_VELOCITY),
                vec3_at(error + KEYFRAME_POSITION)};
    if (is_first) {
        m.p_m =
            vec3_add(vec3_add_scaled(m.p_m, m.v_mps, dt_s), vec3_cross(m.turn_rad, link->felt.p_m));
        m.v_mps = vec3_add(m.v_mps, vec3_cross(m.turn_rad, link->felt.v_mps));
    }
    return m;
}

/* One whitened row with its residual. The probe is described in adjustment.c. */
static void add_row(const arrow_row *row, double residual, double weight, int block,
                    noise_kind kind, rng *probe, arrow_system *system) {
    arrow_add_outer(system, row, weight);
    arrow_add_side(system, block, row, -weight * residual);
    arrow_add_side(system, SIDE_PROBES + (int)kind, row,
                   copysign(sqrt(weight), rng_uniform(probe, -1, 1)));
}

static void add_link(const adjustment_model *model, const adjustment_state *state, int k,
                     rng *probe, adjustment_tally *tally, arrow_system *system) {
    const keyframe_state *from = &state->keyframes[k];
    const keyframe_state *to = from + 1;
    const double from_s = model->film->t_s[k] + state->keyframe_shift_s;
    const double to_s = model->film->t_s[k + 1] + state->keyframe_shift_s;
    const double dt_s = to_s - from_s;
    link_integral link = {.q_world_body = from->q_world_body};
    integrate(&link, model->imu, state->rig + RIG_GYRO_BIAS, from_s, to_s, system != NULL);

    motion miss = {quat_log(quat_mul(link.q_world_body, quat_inverse(to->q_world_body))),
                   from->v_world_mps, vec3_sub(from->p_world_m, to->p_world_m)};
    accumulate(&miss, vec3(0, 0, 0), vec3(0, 0, -GRAVITY_MPS2), dt_s);
    miss.v_mps = vec3_sub(vec3_add(miss.v_mps, link.felt.v_mps), to->v_world_mps);
    miss.p_m = vec3_add(miss.p_m, link.felt.p_m);
    double sigmas[2];
    for (int kind = NOISE_GYRO; kind <= NOISE_ACCEL; kind++) {
        sigmas[kind] = sqrt(square(model->noise[kind]) * dt_s +
                            square(TYPICAL_CHANGE[kind] / 8) * link.gaps_s4);
    }
    double residuals[LINK_ROWS];
    whiten(miss, dt_s, sigmas, residuals);
    const double relative = dense_dot(residuals, residuals, LINK_ROWS) / LINK_LOSS_SCALE;
    const double weight = 1 / (1 + relative);
    tally->cost += LINK_LOSS_SCALE * log1p(relative);

    double columns[2 * KEYFRAME_SIZE + IMU_UNKNOWNS][LINK_ROWS];
    for (int j = 0; system && j < 2 * KEYFRAME_SIZE + IMU_UNKNOWNS; j++) {
        const int unknown = j - 2 * KEYFRAME_SIZE;
        whiten(unknown < 0 ? by_keyframe(&link, j, dt_s) : link.by_unknown[unknown], dt_s, sigmas,
               columns[j]);
    }
    for (int i = 0; i < LINK_ROWS; i++) {
        const noise_kind kind = i < 3 ? NOISE_GYRO : NOISE_ACCEL;
        tally->chi_square[kind] += weight * square(residuals[i]);
        tally->rows[kind]++;
        if (system) {
            double band[2 * KEYFRAME_SIZE];
            double border[RIG_SIZE] = {0};
            for (int j = 0; j < 2 * KEYFRAME_SIZE; j++) {
                band[j] = columns[j][i];
            }
            for (int j = 0; j < IMU_UNKNOWNS; j++) {
                border[RIG_GYRO_BIAS + j] = columns[2 * KEYFRAME_SIZE + j][i];
            }
            const arrow_row row = {k * KEYFRAME_SIZE, 2 * KEYFRAME_SIZE, RIG_SIZE, band, border};
            add_row(&row, residuals[i], weight, adjustment_time_block(model, k), kind, probe,
                    system);
        }
    }
}

void adjustment_add_imu(const adjustment_model *model, const adjustment_state *state,
                        adjustment_tally *tally, arrow_system *system) {
    rng probe = rng_seeded(1, 0);
    const double per_s = 1 / model->noise[NOISE_JITTER];
    for (int k = 0; k < model->film->keyframe_count; k++) {
        const double jitter = state->keyframes[k].jitter_s * per_s;
        tally->cost += square(jitter);
        tally->chi_square[NOISE_JITTER] += square(jitter);
        tally->rows[NOISE_JITTER]++;
        if (system) {
            const arrow_row row = {k * KEYFRAME_SIZE + KEYFRAME_JITTER, 1, 0, &per_s, NULL};
            add_row(&row, jitter, 1, adjustment_time_block(model, k), NOISE_JITTER, &probe, system);
        }
        if (k + 1 < model->film->keyframe_count) {
            add_link(model, state, k, &probe, tally, system);
        }
    }
}
