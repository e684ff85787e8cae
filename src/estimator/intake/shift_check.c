#include "estimator/intake/shift_check.h"
#include <stdlib.h>

enum { NO_SHIFT = SHIFT_CHECK_SHIFTS / 2 };

/* Misfits are compared above this floor, so that differences far below a pixel do not count. */
static const double FLOOR_PX = 0.1;
/* Each pair must favour another shift by this much, or chance would add up to a step. */
static const double SLACK = 0.05;
static const double SLACK_SIGMAS = 0.4;
/* Near the ground the pairs' ratios scatter widely, and their sum must stand out from that too. */
static const double SURE_SIGMAS = 2.5;
static const double SURE_RATIO = 20;
/* In steps. A smaller error is not named, and a larger one must be ruled out to pass the test. */
enum { LEAST_NAMED = 2, RULED_OUT = 3 };

/* The logarithm of the misfit's size on each axis. Heavy tails keep a bad frame from counting. */
static double misfit_cost(tango_vec3 misfit_px) {
    const double floor = square(FLOOR_PX);
    return 0.5 * log((floor + square(misfit_px.x)) * (floor + square(misfit_px.y)) *
                     (floor + square(misfit_px.z)));
}

/* Near the ground, a multicopter's acceleration passes for a large shift, but for one of either
 * sign alike. So a shift must also beat its opposite. */
static int opposite(int shift) { return 2 * NO_SHIFT - shift; }

static int largest(const double ratios[SHIFT_CHECK_SHIFTS]) {
    int best = NO_SHIFT;
    for (int i = 0; i < SHIFT_CHECK_SHIFTS; i++) {
        best = ratios[i] > ratios[best] ? i : best;
    }
    return best;
}

static void judge(const shift_check *c, intake_report *report) {
    /* The whole flight gives the better size, unless the clock has stepped. */
    const int overall = largest(c->total);
    const int lately = largest(c->recent);
    const bool lasts =
        c->total[overall] > fmax(SURE_RATIO, SURE_SIGMAS * sqrt(c->squares[overall])) &&
        c->total[opposite(overall)] < 0;
    const bool stepped = c->recent[lately] > fmax(SURE_RATIO, c->total[overall]);
    const int steps = (stepped ? lately : overall) - NO_SHIFT;
    const bool is_found = lasts || stepped;
    intake_entry *entry = &report->entries[INTAKE_TIME_SHIFT];
    if (is_found) {
        const intake_entry found = {.count = 1,
                                    .first_s = stepped ? c->recent_since_s[lately] : c->began_s,
                                    .size = steps * SHIFT_CHECK_STEP_S};
        *entry = abs(steps) >= LEAST_NAMED ? found : (intake_entry){0};
    }
    report->shift_is_tested =
        report->shift_is_tested || is_found ||
        fmax(c->total[NO_SHIFT - RULED_OUT], c->total[NO_SHIFT + RULED_OUT]) < -SURE_RATIO;
}

/* What each shift adds to the gyro's mean rate over the pair. Neighbouring shifts are averaged, or
 * those that fall between two samples would win by smoothing the vibration. */
static bool added_rates(const frame_pair *pair, const camera_model *camera, const imu_integral *imu,
                        tango_vec3 added_radps[SHIFT_CHECK_SHIFTS]) {
    imu_sum sums[SHIFT_CHECK_SHIFTS + 2];
    for (int i = 0; i < SHIFT_CHECK_SHIFTS + 2; i++) {
        const double shift_s = (i - 1 - NO_SHIFT) * SHIFT_CHECK_STEP_S;
        if (!imu_integral_between(imu, pair->from_s + shift_s, pair->to_s + shift_s, &sums[i])) {
            return false;
        }
    }
    for (int i = 0; i < SHIFT_CHECK_SHIFTS; i++) {
        const tango_vec3 around_rad = vec3_lerp(sums[i].turn_rad, sums[i + 2].turn_rad, 0.5);
        const tango_vec3 added_rad =
            vec3_sub(vec3_lerp(sums[i + 1].turn_rad, around_rad, 0.5), sums[NO_SHIFT + 1].turn_rad);
        added_radps[i] = quat_unrotate(camera->q_body_camera,
                                       vec3_scale(added_rad, 1 / (pair->to_s - pair->from_s)));
    }
    return true;
}

void shift_check_add(shift_check *c, const frame_pair *pair, const camera_model *camera,
                     const imu_integral *imu, intake_report *report) {
    tango_vec3 added_radps[SHIFT_CHECK_SHIFTS];
    if (!added_rates(pair, camera, imu, added_radps)) {
        return;
    }
    double costs[SHIFT_CHECK_SHIFTS];
    for (int i = 0; i < SHIFT_CHECK_SHIFTS; i++) {
        const tango_vec3 misfit_radps =
            vec3_sub(pair->rate_step_radps, vec3_sub(added_radps[i], c->last_radps[i]));
        costs[i] =
            misfit_cost(vec3_scale(misfit_radps, camera->fu_px * (pair->to_s - pair->from_s)));
        c->last_radps[i] = added_radps[i];
    }
    const bool follows = pair->from_s == c->last_to_s && isfinite(costs[NO_SHIFT]);
    c->pairs += follows;
    for (int i = 0; i < SHIFT_CHECK_SHIFTS; i++) {
        if (follows) {
            c->squares[i] += square(costs[NO_SHIFT] - costs[i]);
            const double slack = fmax(SLACK, SLACK_SIGMAS * sqrt(c->squares[i] / c->pairs));
            c->total[i] += costs[NO_SHIFT] - costs[i];
            const double ratio = fmin(costs[NO_SHIFT], costs[opposite(i)]) - costs[i];
            c->recent_since_s[i] = c->recent[i] > 0 ? c->recent_since_s[i] : pair->from_s;
            c->recent[i] = fmax(c->recent[i] + ratio - slack, 0);
        }
    }
    c->began_s = c->last_to_s == 0 ? pair->from_s : c->began_s;
    c->last_to_s = pair->to_s;
    judge(c, report);
}
