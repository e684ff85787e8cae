#include "estimator/intake/rig_check.h"

#include <string.h>

static const double MIN_PAIR_S = 0.095;
static const double MAX_PAIR_S = 0.35;
static const double SHIFT_STEP_S = 0.01;
enum { NO_SHIFT = RIG_CHECK_SHIFTS / 2, MIN_PAIRS = 8, SIGN_VOTES = 2 };

/* Residuals are compared above this floor, so that differences far below a pixel do not count. */
static const double FLOOR_PX = 0.05;
/* Trackers leave less than this, so no other mounting is sought. */
static const double SOUND_PX = 0.3;
/* A mistake is named only if undoing it divides the residual by this much. */
static const double MOUNTING_GAIN = 2.5;
static const double SHIFT_GAIN = 1.2;
/* Calibration in flight copes with less. */
static const double MIN_MOUNTING_ERROR_RAD = 0.15;
static const double MAX_GYRO_BIAS_RADPS = 0.15;
/* Of the flow with the IMU's velocity, once slow trends are taken from both. */
static const double MIN_CORRELATION = 0.7;
static const double MIN_FLOW_PER_S = 0.005;

/* One account of how the gyro's readings become the camera's turn. */
typedef struct {
    mat3 camera_from_gyro; /* a rotation, but for a wrong unit or left-handed axes */
    tango_vec3 bias_radps;
    tango_vec3 tilt_rad; /* a further rotation of the camera */
    int shift;
    double residual_px;
} rig_model;

static void measure(rig_check *c, const frame_pair *pair, const imu_integral *imu) {
    measured_pair *measured = &c->pairs[c->count];
    for (int i = 0; i < RIG_CHECK_SHIFTS; i++) {
        const double shift_s = (i - NO_SHIFT) * SHIFT_STEP_S;
        imu_sum sum;
        if (!imu_integral_between(imu, pair->from_s + shift_s, pair->to_s + shift_s, &sum)) {
            return;
        }
        measured->turn_rad[i] = sum.turn_rad;
        if (i == NO_SHIFT) {
            measured->velocity_change_mps = sum.velocity_mps;
        }
    }
    measured->frames = *pair;
    c->count++;
}

bool rig_check_add_frame(rig_check *c, track_memory *memory, const camera_model *camera, double t_s,
                         const imu_integral *imu) {
    if (c->waiting_count == RIG_CHECK_WAITING ||
        (c->waiting_count > 0 && imu->last.t_s >= c->waiting[0].to_s + NO_SHIFT * SHIFT_STEP_S)) {
        measure(c, &c->waiting[0], imu);
        memmove(c->waiting, c->waiting + 1, --c->waiting_count * sizeof *c->waiting);
    }
    const double span_s = t_s - c->pair_began_s;
    if (fabs(span_s) > MIN_PAIR_S) {
        frame_pair *pair = &c->waiting[c->waiting_count];
        pair->from_s = c->pair_began_s;
        pair->to_s = t_s;
        c->waiting_count +=
            frame_pair_make(pair, memory, camera) && span_s > 0 && span_s < MAX_PAIR_S;
        c->pair_began_s = t_s;
    }
    return c->count == RIG_CHECK_PAIRS;
}

static tango_vec3 camera_turn_rad(const measured_pair *pair, const rig_model *model) {
    const tango_vec3 turn_rad = mat3_apply(model->camera_from_gyro, pair->turn_rad[model->shift]);
    return vec3_add_scaled(quat_rotate(quat_exp(model->tilt_rad), turn_rad), model->bias_radps,
                           pair->frames.from_s - pair->frames.to_s);
}

/* Keeps the trial if it is the better. */
static bool try_model(const rig_check *c, double focal_px, rig_model trial, rig_model *best) {
    double log_sum = 0;
    for (size_t i = 0; i < c->count; i++) {
        const measured_pair *pair = &c->pairs[i];
        log_sum += log(frame_pair_residual_rad(&pair->frames, camera_turn_rad(pair, &trial),
                                               FLOOR_PX / focal_px));
    }
    trial.residual_px = focal_px * exp(log_sum / (double)c->count);
    const bool is_better = trial.residual_px < best->residual_px;
    *best = is_better ? trial : *best;
    return is_better;
}

/* A compass search over the bias, and the tilt if asked. Its work is bounded. */
static void refine(const rig_check *c, double focal_px, bool tilts, rig_model *best) {
    for (int round = 0; round < 8; round++) {
        const double step = ldexp(1, -(round / 2));
        for (int i = 0; i < (tilts ? 12 : 6); i++) {
            const int axis = i / 2 % 3;
            const tango_vec3 move =
                vec3_scale(vec3(axis == 0, axis == 1, axis == 2), i % 2 ? step : -step);
            rig_model trial = *best;
            if (i < 6) {
                trial.bias_radps =
                    vec3_limit(vec3_add_scaled(trial.bias_radps, move, 0.04), MAX_GYRO_BIAS_RADPS);
            } else {
                trial.tilt_rad = vec3_add_scaled(trial.tilt_rad, move, 0.3);
            }
            try_model(c, focal_px, trial, best);
        }
    }
}

/* Takes the gyro's axes in another order, and with the signs that the bits of `negated` give. */
static mat3 with_axes(mat3 m, const int order[3], unsigned negated, double scale) {
    mat3 changed;
    for (int i = 0; i < 9; i++) {
        const int column = i % 3;
        changed.m[i / 3][column] =
            m.m[i / 3][order[column]] * (negated >> (unsigned)column & 1U ? -scale : scale);
    }
    return changed;
}

static const int ORDERS[6][3] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};

static void check_mounting(const rig_check *c, double focal_px, const rig_model *given,
                           intake_report *report) {
    const double began_s = c->pairs[0].frames.from_s;
    const mat3 m = given->camera_from_gyro;
    const rig_model plain = {.camera_from_gyro = m, .shift = NO_SHIFT, .residual_px = INFINITY};
    const struct {
        mat3 camera_from_gyro;
        intake_kind kind;
        const char *hint;
    } usual[] = {
        {with_axes(m, ORDERS[0], 0, PI / 180), INTAKE_GYRO_UNIT, NULL},
        {mat3_transpose(m), INTAKE_MOUNTING, "the inverse of the mounting fits"},
        {with_axes(m, ORDERS[0], 6, 1), INTAKE_MOUNTING,
         "they fit with the IMU's y and z negated, as between forward-right-down and -left-up"},
    };
    rig_model best = plain;
    intake_kind kind = INTAKE_MOUNTING;
    const char *hint = NULL;
    for (size_t i = 0; i < sizeof usual / sizeof *usual; i++) {
        rig_model model = plain;
        model.camera_from_gyro = usual[i].camera_from_gyro;
        refine(c, focal_px, false, &model);
        if (model.residual_px < best.residual_px) {
            best = model;
            kind = usual[i].kind;
            hint = usual[i].hint;
        }
    }
    /* A gyro that turns little fits any unit, so the unit is doubted only if it turns fast. */
    const measured_pair *first = &c->pairs[0];
    if (kind == INTAKE_GYRO_UNIT && given->residual_px < 4 * best.residual_px &&
        vec3_norm(first->turn_rad[NO_SHIFT]) < 2 * (first->frames.to_s - first->frames.from_s)) {
        best = plain;
    }
    if (best.residual_px * MOUNTING_GAIN > given->residual_px) {
        best = plain;
        for (unsigned i = 0; i < 48; i++) {
            rig_model trial = plain;
            trial.camera_from_gyro = with_axes(m, ORDERS[i / 8], i % 8, 1);
            hint = try_model(c, focal_px, trial, &best) ? (i ? "other axes fit" : NULL) : hint;
        }
        refine(c, focal_px, true, &best);
        kind = INTAKE_MOUNTING;
        if (!hint && vec3_norm(best.tilt_rad) < MIN_MOUNTING_ERROR_RAD) {
            return;
        }
    }
    if (best.residual_px * MOUNTING_GAIN < given->residual_px) {
        intake_note(report, kind, began_s, 0);
        report->entries[kind].hint = report->entries[kind].hint ? report->entries[kind].hint : hint;
    }
}

/* Two stretches must agree, unless one is beyond doubt. */
static void check_shift(rig_check *c, const rig_model *given, const rig_model *shifted,
                        intake_report *report) {
    const double shift_s = (shifted->shift - NO_SHIFT) * SHIFT_STEP_S;
    const double gain = given->residual_px / shifted->residual_px;
    if (gain < SHIFT_GAIN || fabs(shift_s) < 1.5 * SHIFT_STEP_S) {
        return;
    }
    if (c->shift_s == 0 || fabs(shift_s - c->shift_s) > 1.5 * SHIFT_STEP_S) {
        c->shift_since_s = c->pairs[0].frames.from_s;
        c->shift_s = shift_s;
        if (gain < square(SHIFT_GAIN)) {
            return;
        }
    }
    intake_note(report, INTAKE_TIME_SHIFT, c->shift_since_s, shift_s);
}

/* Takes from a series its best parabola in time. That holds the first velocity, gravity, and the
 * tilt that a gyro bias adds. */
static void remove_trend(const rig_check *c, tango_vec3 *series) {
    double basis[3][RIG_CHECK_PAIRS];
    for (int k = 0; k < 3; k++) {
        for (size_t i = 0; i < c->count; i++) {
            basis[k][i] = pow(c->pairs[i].frames.to_s - c->pairs[0].frames.from_s, k);
        }
        for (int j = 0; j <= k; j++) { /* Gram-Schmidt; the last pass normalises */
            double dot = 0;
            for (size_t i = 0; i < c->count; i++) {
                dot += basis[k][i] * basis[j][i];
            }
            for (size_t i = 0; i < c->count; i++) {
                basis[k][i] = j < k ? basis[k][i] - dot * basis[j][i] : basis[k][i] / sqrt(dot);
            }
        }
        tango_vec3 part = {0};
        for (size_t i = 0; i < c->count; i++) {
            part = vec3_add_scaled(part, series[i], basis[k][i]);
        }
        for (size_t i = 0; i < c->count; i++) {
            series[i] = vec3_add_scaled(series[i], part, -basis[k][i]);
        }
    }
}

/* The flow is the velocity over a depth that is positive, so the two rise and fall together. */
static void check_sign(rig_check *c, const rig_model *model, intake_report *report) {
    tango_vec3 flows[RIG_CHECK_PAIRS];
    tango_vec3 velocities[RIG_CHECK_PAIRS];
    tango_quat q_first_camera = quat_identity();
    tango_vec3 velocity_mps = {0};
    for (size_t i = 0; i < c->count; i++) {
        const measured_pair *pair = &c->pairs[i];
        if (i > 0 && pair->frames.from_s != pair[-1].frames.to_s) {
            return;
        }
        const tango_vec3 turn_rad = camera_turn_rad(pair, model);
        const tango_vec3 change_mps =
            quat_rotate(quat_mul(q_first_camera, quat_exp(vec3_scale(turn_rad, 0.5))),
                        mat3_apply(model->camera_from_gyro, pair->velocity_change_mps));
        velocities[i] = vec3_add_scaled(velocity_mps, change_mps, 0.5);
        velocity_mps = vec3_add(velocity_mps, change_mps);
        q_first_camera = quat_mul(q_first_camera, quat_exp(turn_rad));
        flows[i] = quat_rotate(q_first_camera, frame_pair_flow_per_s(&pair->frames, turn_rad));
    }
    remove_trend(c, flows);
    remove_trend(c, velocities);
    double both = 0;
    double flow_squares = 0;
    double velocity_squares = 0;
    for (size_t i = 0; i < c->count; i++) {
        both += vec3_dot(flows[i], velocities[i]);
        flow_squares += vec3_dot(flows[i], flows[i]);
        velocity_squares += vec3_dot(velocities[i], velocities[i]);
    }
    const double correlation = both / sqrt(flow_squares * velocity_squares);
    if (flow_squares > square(MIN_FLOW_PER_S) * (double)c->count) {
        c->sign_votes += (correlation < -MIN_CORRELATION) - 2 * (correlation > MIN_CORRELATION);
        if (c->sign_votes >= SIGN_VOTES) {
            intake_note(report, INTAKE_ACCEL_SIGN, c->pairs[0].frames.from_s, 0);
        }
    }
}

void rig_check_judge(rig_check *c, const camera_model *camera, tango_vec3 gyro_bias_radps,
                     intake_report *report) {
    if (c->count >= MIN_PAIRS) {
        const double focal_px = camera->fu_px;
        const mat3 m = mat3_transpose(mat3_from_quat(camera->q_body_camera));
        rig_model given = {.camera_from_gyro = m,
                           .bias_radps =
                               vec3_limit(mat3_apply(m, gyro_bias_radps), MAX_GYRO_BIAS_RADPS),
                           .shift = NO_SHIFT,
                           .residual_px = INFINITY};
        try_model(c, focal_px, given, &given);
        refine(c, focal_px, false, &given);
        rig_model shifted = given;
        for (int shift = 0; shift < RIG_CHECK_SHIFTS; shift++) {
            rig_model trial = given;
            trial.shift = shift;
            try_model(c, focal_px, trial, &shifted);
        }
        if (shifted.residual_px > fmax(SOUND_PX, 1.3 * c->searched_px)) {
            c->searched_px = shifted.residual_px; /* which spares noisy tracks the next search */
            check_mounting(c, focal_px, &shifted, report);
        }
        if (report->entries[INTAKE_MOUNTING].count + report->entries[INTAKE_GYRO_UNIT].count == 0) {
            check_shift(c, &given, &shifted, report);
            check_sign(c, &given, report);
        }
    }
    c->count = 0;
}
