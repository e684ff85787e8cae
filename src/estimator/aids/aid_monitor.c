#include "estimator/aids/aid_monitor.h"

#include "estimator/filter/state_update.h"
#include "math/chi_square.h"
#include "math/dense.h"

static const double TIMEOUT_S = 2.5; /* two missed readings of the slowest sensors, at 1 Hz */
static const double STUCK_AFTER_MOVING_M = 2;
/* Real sensors have heavy tails, so the gate is twice the 99 % limit: 3.6 deviations on one row. */
static const double GATE_SCALE = 2;
static const double MEMORY_S = 4;
static const double MAX_FAILED_SHARE = 0.5;
static const double MAX_MEAN_SIGMAS = 6;
static const double PROBATION_S = 10;

bool aid_monitor_hear(aid_monitor *a, double t_s, double value, bool never_steady,
                      const nav_state *nav) {
    const bool is_new = a->status.state == AID_ABSENT || value != a->value;
    a->heard_s = t_s;
    if (is_new) {
        a->value = value;
        a->changed_s = t_s;
        a->p_changed_world_m = nav->p_world_m;
    } else if (t_s - a->changed_s > TIMEOUT_S &&
               (never_steady ||
                vec3_distance(nav->p_world_m, a->p_changed_world_m) > STUCK_AFTER_MOVING_M)) {
        a->status.state = AID_STUCK;
        a->agreed_s = 0;
    }
    a->status.state = a->status.state == AID_ABSENT ? AID_IDLE : a->status.state;
    return is_new;
}

void aid_monitor_pass_over(aid_monitor *a, double t_s) {
    a->heard_s = t_s;
    a->status.state = a->status.state == AID_ABSENT ? AID_IDLE : a->status.state;
}

static double innovation_sigma(const vio_state *s, const measurement *m, int row) {
    return sqrt(state_staged_variance(s, m, row) + square(m->sigma[row]));
}

static bool is_drifting(aid_monitor *a, const vio_state *s, const measurement *m, double gain) {
    a->mean_variance = square(1 - gain) * a->mean_variance + square(gain);
    double largest = 0;
    for (int row = 0; row < m->rows; row++) {
        a->mean[row] += gain * (m->residual[row] / innovation_sigma(s, m, row) - a->mean[row]);
        largest = fmax(largest, fabs(a->mean[row]));
    }
    return largest > MAX_MEAN_SIGMAS * sqrt(a->mean_variance);
}

static aid_state judge_in_use(aid_monitor *a, const vio_state *s, const measurement *m, bool passed,
                              double gain) {
    if (a->failed_share > MAX_FAILED_SHARE) {
        return AID_STEPPED;
    }
    return passed && is_drifting(a, s, m, gain) ? AID_DRIFTING : AID_FUSED;
}

/* An outlier now and then must not keep a sound aid out, so a failure only sets the count back. */
static aid_state judge_dropped(aid_monitor *a, bool agrees, double elapsed_s) {
    a->agreed_s = fmax(a->agreed_s + (agrees ? elapsed_s : -4 * elapsed_s), 0);
    if (a->agreed_s < PROBATION_S) {
        return a->status.state;
    }
    a->agreed_s = a->failed_share = a->mean_variance = 0;
    for (int row = 0; row < MEASUREMENT_ROWS; row++) {
        a->mean[row] = 0;
    }
    return AID_FUSED;
}

void aid_monitor_fuse(aid_monitor *a, double t_s, vio_state *s, const measurement *m,
                      int position_rows) {
    const double statistic = state_stage(s, m);
    const double limit = chi_square_limit(m->rows);
    const bool passed = statistic <= GATE_SCALE * limit;
    /* The first reading after a gap counts as no more than one from a slow sensor. */
    const double elapsed_s = clamp(t_s - a->tested_s, 0, 1);
    const double gain = elapsed_s / (MEMORY_S + elapsed_s);
    a->tested_s = t_s;
    a->failed_share += gain * (!passed - a->failed_share);

    double variance = 0;
    for (int row = 0; row < position_rows; row++) {
        variance += square(innovation_sigma(s, m, row));
    }
    a->status.sigma_m = sqrt(variance);
    a->status.innovation_m = position_rows == 1
                                 ? m->residual[0]
                                 : sqrt(dense_dot(m->residual, m->residual, position_rows));
    a->status.state = aid_is_dropped(a->status.state)
                          ? judge_dropped(a, statistic <= limit, elapsed_s)
                          : judge_in_use(a, s, m, passed, gain);
    if (passed && a->status.state == AID_FUSED) {
        state_accept(s);
    }
}

aid_status aid_monitor_status(const aid_monitor *a, double now_s) {
    aid_status status = a->status;
    if (status.state != AID_ABSENT && now_s - a->heard_s > TIMEOUT_S) {
        status.state = AID_SILENT;
    } else if (status.state == AID_FUSED && now_s - a->tested_s > TIMEOUT_S) {
        status.state = AID_IDLE;
    }
    return status;
}
