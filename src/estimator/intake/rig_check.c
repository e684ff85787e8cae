#include "estimator/intake/rig_check.h"

#include <string.h>

static const double MIN_PAIR_S = 0.095;
static const double MAX_PAIR_S = 0.35;
enum { MIN_PAIRS = 8, SIGN_VOTES = 2 };
/* Each search is done in parts, one a frame, so that no frame tries more than 24 models. */
enum { PARTS = 4 };

/* Residuals are compared above this floor, so that differences far below a pixel do not count. */
static const double FLOOR_PX = 0.05;
/* Trackers leave less than this, so no other mounting is sought. */
static const double SOUND_PX = 0.3;
/* A mistake is named only if undoing it divides the residual by this much. */
static const double MOUNTING_GAIN = 2.5;
/* Calibration in flight copes with less. */
static const double MIN_MOUNTING_ERROR_RAD = 0.15;
static const double MAX_GYRO_BIAS_RADPS = 0.15;
/* Of the flow with the IMU's velocity, once slow trends are taken from both. */
static const double MIN_CORRELATION = 0.7;
static const double MIN_FLOW_PER_S = 0.005;

static tango_vec3 camera_turn_rad(const measured_pair *pair, const rig_model *model) {
    const tango_vec3 turn_rad = mat3_apply(model->camera_from_gyro, pair->turn_rad);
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

/* A compass search over the bias, and the tilt if asked. Each part halves the step. */
static void refine(const rig_check *c, double focal_px, bool tilts, rig_model *best) {
    const double step = ldexp(1, -c->part);
    for (int round = 0; round < 2; round++) {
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

/* The steps of a judgement. */
enum { STEP_GIVEN, STEP_USUAL, STEP_AXES = STEP_USUAL + 3, STEP_TILT, STEP_SIGN };

static bool explains(const rig_check *c) {
    return c->best.residual_px * MOUNTING_GAIN < c->given.residual_px;
}

/* Returns false once the given mounting fits so well that no other is worth seeking. */
static bool try_given(rig_check *c, const rig_input *in) {
    const double focal_px = in->camera->fu_px;
    const double sound_px = fmax(SOUND_PX, 1.3 * c->searched_px);
    if (c->part == 0) {
        const mat3 m = mat3_transpose(mat3_from_quat(in->camera->q_body_camera));
        c->given = c->best = (rig_model){.camera_from_gyro = m, .residual_px = INFINITY};
        c->given.bias_radps = vec3_limit(mat3_apply(m, in->gyro_bias_radps), MAX_GYRO_BIAS_RADPS);
        try_model(c, focal_px, c->given, &c->given);
    }
    if (c->part > 0 || c->given.residual_px > sound_px) {
        refine(c, focal_px, false, &c->given);
        if (c->part < PARTS - 1) {
            return true;
        }
    }
    if (!(c->given.residual_px > sound_px)) {
        return false;
    }
    c->searched_px = c->given.residual_px; /* which spares noisy tracks the next search */
    return true;
}

static void try_usual_mistake(rig_check *c, double focal_px, int mistake) {
    const mat3 m = c->given.camera_from_gyro;
    const rig_model usual[STEP_AXES - STEP_USUAL] = {
        {.camera_from_gyro = with_axes(m, ORDERS[0], 0, PI / 180), .kind = INTAKE_GYRO_UNIT},
        {.camera_from_gyro = mat3_transpose(m),
         .kind = INTAKE_MOUNTING,
         .hint = "the inverse of the mounting fits"},
        {.camera_from_gyro = with_axes(m, ORDERS[0], 6, 1),
         .kind = INTAKE_MOUNTING,
         .hint =
             "they fit with the IMU's y and z negated, as between forward-right-down and -left-up"},
    };
    if (c->part == 0) {
        c->usual = usual[mistake];
        c->usual.residual_px = INFINITY;
    }
    refine(c, focal_px, false, &c->usual);
    const rig_model model = c->usual;
    /* A gyro that turns little fits any unit, so the unit is doubted only if it turns fast. */
    const measured_pair *first = &c->pairs[0];
    const bool fits_by_chance =
        model.kind == INTAKE_GYRO_UNIT && c->given.residual_px < 4 * model.residual_px &&
        vec3_norm(first->turn_rad) < 2 * (first->frames.to_s - first->frames.from_s);
    if (c->part == PARTS - 1 && !fits_by_chance && model.residual_px < c->best.residual_px) {
        c->best = model;
    }
}

static void try_all_axes(rig_check *c, double focal_px) {
    enum { EACH_PART = 48 / PARTS };
    c->best.residual_px = c->part == 0 ? INFINITY : c->best.residual_px;
    const unsigned first = (unsigned)c->part * EACH_PART;
    for (unsigned i = first; i < first + EACH_PART; i++) {
        const rig_model trial = {.camera_from_gyro =
                                     with_axes(c->given.camera_from_gyro, ORDERS[i / 8], i % 8, 1),
                                 .kind = INTAKE_MOUNTING,
                                 .hint = i > 0 ? "other axes fit" : NULL};
        try_model(c, focal_px, trial, &c->best);
    }
}

static void name_mistake(const rig_check *c, intake_report *report) {
    intake_entry *entry = &report->entries[c->best.kind];
    intake_note(report, c->best.kind, c->pairs[0].frames.from_s, 0);
    entry->hint = entry->hint ? entry->hint : c->best.hint;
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

static void judge_a_step(rig_check *c, const rig_input *in, intake_report *report) {
    const double focal_px = in->camera->fu_px;
    const bool is_last_part = c->part == PARTS - 1;
    int next = is_last_part ? c->step + 1 : c->step;
    if (c->step == STEP_GIVEN) {
        next = try_given(c, in) ? next : STEP_SIGN;
    } else if (c->step < STEP_AXES) {
        try_usual_mistake(c, focal_px, c->step - STEP_USUAL);
    } else if (c->step == STEP_AXES && c->part == 0 && explains(c)) {
        name_mistake(c, report);
        next = STEP_SIGN;
    } else if (c->step == STEP_AXES) {
        try_all_axes(c, focal_px);
    } else if (c->step == STEP_TILT) {
        refine(c, focal_px, true, &c->best);
        if (is_last_part && explains(c) &&
            (c->best.hint || vec3_norm(c->best.tilt_rad) >= MIN_MOUNTING_ERROR_RAD)) {
            name_mistake(c, report);
        }
    } else {
        if (report->entries[INTAKE_MOUNTING].count + report->entries[INTAKE_GYRO_UNIT].count == 0) {
            check_sign(c, &c->given, report);
        }
        c->count = 0;
        next = STEP_GIVEN;
    }
    c->part = next == c->step ? c->part + 1 : 0;
    c->step = next;
}

static void take_waiting_pair(rig_check *c, const rig_input *in, intake_report *report) {
    const frame_pair *pair = &c->waiting[0];
    shift_check_add(&c->shift, pair, in->camera, in->imu, report);
    const double shift_s = report->entries[INTAKE_TIME_SHIFT].size;
    imu_sum sum;
    if (c->count < RIG_CHECK_PAIRS &&
        imu_integral_between(in->imu, pair->from_s + shift_s, pair->to_s + shift_s, &sum)) {
        c->pairs[c->count++] = (measured_pair){*pair, sum.turn_rad, sum.velocity_mps};
    }
    memmove(c->waiting, c->waiting + 1, --c->waiting_count * sizeof *c->waiting);
}

void rig_check_add_frame(rig_check *c, const rig_input *in, track_memory *memory, double t_s,
                         intake_report *report) {
    if (c->waiting_count == RIG_CHECK_WAITING ||
        (c->waiting_count > 0 && in->imu->last.t_s >= c->waiting[0].to_s + SHIFT_CHECK_REACH_S)) {
        take_waiting_pair(c, in, report);
    }
    const double span_s = t_s - c->pair_began_s;
    if (fabs(span_s) > MIN_PAIR_S) {
        frame_pair *pair = &c->waiting[c->waiting_count];
        pair->from_s = c->pair_began_s;
        pair->to_s = t_s;
        imu_sum sum = {0};
        imu_integral_between(in->imu, pair->from_s, t_s, &sum);
        const tango_vec3 turn_rad = quat_unrotate(in->camera->q_body_camera, sum.turn_rad);
        c->waiting_count += frame_pair_make(pair, memory, in->camera, turn_rad) && span_s > 0 &&
                            span_s < MAX_PAIR_S;
        c->pair_began_s = t_s;
    }
    if (c->count == RIG_CHECK_PAIRS) {
        judge_a_step(c, in, report);
    }
}

void rig_check_finish(rig_check *c, const rig_input *in, intake_report *report) {
    while (c->count >= MIN_PAIRS) {
        judge_a_step(c, in, report);
    }
}
