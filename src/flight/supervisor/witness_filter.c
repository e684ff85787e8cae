#include "flight/supervisor/witness_filter.h"

#include "math/vec3.h"

static const double GATE_SIGMAS = 4;
static const double UNKNOWN_M = 1e3;
static const double VETTED_S = 5;

/* The checkpoints form tiers, each spaced four times as widely as the one before. Whenever a fault
 * began, one was made shortly before it and lives long enough to show it. */
enum { TIER_SIZE = 4 };
static const double FIRST_SPACING_S = 1.25;

/* A vehicle keeps its velocity for about this long after a stop, so an innovation that is growing
 * is judged by what it will be then. */
static const double STOPPING_S = 1;
static const double TREND_SPAN_S = 0.29;

void kalman_set(kalman *k, int state, double value, double sigma) {
    for (int i = 0; i < KALMAN_STATES; i++) {
        k->covariance[state][i] = k->covariance[i][state] = 0;
    }
    k->x[state] = value;
    k->covariance[state][state] = square(sigma);
}

void kalman_couple(kalman *k, int to, int from, double slope) {
    for (int i = 0; i < KALMAN_STATES; i++) {
        k->covariance[to][i] += slope * k->covariance[from][i];
    }
    for (int i = 0; i < KALMAN_STATES; i++) {
        k->covariance[i][to] += slope * k->covariance[i][from];
    }
}

void kalman_wander(kalman *k, int state, double sigma, double time_s, double dt_s) {
    const double kept = time_s / (time_s + dt_s);
    k->x[state] *= kept;
    kalman_couple(k, state, state, kept - 1);
    k->covariance[state][state] += square(sigma) * (1 - square(kept));
}

static double dot(const double a[KALMAN_STATES], const double b[KALMAN_STATES]) {
    double sum = 0;
    for (int i = 0; i < KALMAN_STATES; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* The covariance of each state with one axis of the predicted reading. */
static void cross_covariance(const kalman *k, const double jacobian[KALMAN_STATES],
                             double cross[KALMAN_STATES]) {
    for (int i = 0; i < KALMAN_STATES; i++) {
        cross[i] = dot(k->covariance[i], jacobian);
    }
}

static void update(kalman *k, const observation *reading) {
    for (int axis = 0; axis < reading->axes; axis++) {
        const double *jacobian = reading->jacobian[axis];
        double cross[KALMAN_STATES];
        cross_covariance(k, jacobian, cross);
        const double variance_m2 = dot(jacobian, cross) + square(reading->sigma_m);
        const double innovation_m = reading->value_m[axis] - dot(jacobian, k->x);
        for (int i = 0; i < KALMAN_STATES; i++) {
            k->x[i] += cross[i] * innovation_m / variance_m2;
            for (int j = 0; j < KALMAN_STATES; j++) {
                k->covariance[i][j] -= cross[i] * cross[j] / variance_m2;
            }
        }
    }
}

/* Of the last two spans, the one in which it grew less. So one step is not taken for a drift. */
static tango_vec3 steady_growth_mps(innovation_trend *trend, tango_vec3 innovation_m,
                                    double now_s) {
    const double span_s = now_s - trend->marked_s;
    if (!(span_s < TREND_SPAN_S)) {
        const tango_vec3 none = vec3(0, 0, 0);
        const tango_vec3 before_mps = trend->last_mps;
        const tango_vec3 last_mps =
            isnan(span_s) ? none
                          : vec3_scale(vec3_sub(innovation_m, trend->innovation_m), 1 / span_s);
        const tango_vec3 lesser_mps =
            vec3_norm(last_mps) < vec3_norm(before_mps) ? last_mps : before_mps;
        *trend = (innovation_trend){now_s, innovation_m, last_mps,
                                    vec3_dot(last_mps, before_mps) > 0 ? lesser_mps : none};
    }
    return trend->steady_mps;
}

/* The Mahalanobis length of the innovation, with the gate and the margin in its covariance. An
 * axis that the reading lacks is zero throughout. */
static double mismatch_of(checkpoint *c, const observation *reading, innovation_margin margin,
                          double now_s, double *unexplained_m) {
    const kalman *k = &c->kalman;
    const double(*h)[KALMAN_STATES] = reading->jacobian;
    const tango_vec3 now_m =
        vec3(reading->value_m[0] - dot(h[0], k->x), reading->value_m[1] - dot(h[1], k->x), 0);
    const tango_vec3 seen_mps = steady_growth_mps(&c->trends[reading->channel], now_m, now_s);
    const double speed_mps = vec3_norm(seen_mps);
    const double real_share =
        speed_mps > reading->noise_mps ? 1 - square(reading->noise_mps / speed_mps) : 0;
    const tango_vec3 e_m = vec3_add_scaled(now_m, seen_mps, real_share * STOPPING_S);

    double cross[2][KALMAN_STATES];
    cross_covariance(k, h[0], cross[0]);
    cross_covariance(k, h[1], cross[1]);
    const double gate = square(GATE_SIGMAS);
    const double fixed_m2 =
        gate * square(reading->sigma_m) + square(e_m.x < 0 ? margin.below_m : margin.above_m);
    const double xx = gate * dot(h[0], cross[0]) + fixed_m2;
    const double yy = gate * dot(h[1], cross[1]) + fixed_m2;
    const double xy = gate * dot(h[0], cross[1]);
    const tango_vec3 weighted = vec3_scale(
        vec3(yy * e_m.x - xy * e_m.y, xx * e_m.y - xy * e_m.x, 0), 1 / (xx * yy - square(xy)));
    const double length = sqrt(fmax(vec3_dot(e_m, weighted), 0));
    *unexplained_m = fixed_m2 * vec3_norm(weighted);
    return reading->axes == 1 ? copysign(length, e_m.x) : length;
}

static double spacing_s(int index) {
    const int tier = index / TIER_SIZE;
    return FIRST_SPACING_S * pow(TIER_SIZE, tier);
}

static void renew(witness_filter *f, int index, double now_s) {
    checkpoint *c = &f->all[1 + index];
    *c = (checkpoint){.kalman = f->all[0].kalman, .made_s = now_s};
    for (int channel = 0; channel < WITNESS_CHANNELS; channel++) {
        c->trends[channel].marked_s = NAN;
    }
}

void witness_filter_forget_past(witness_filter *f, double now_s) {
    for (int i = 0; i < WITNESS_CHECKPOINTS; i++) {
        renew(f, i, now_s);
        f->next_s[i] = now_s + (1 + i % TIER_SIZE) * spacing_s(i);
    }
}

void witness_filter_anchor(witness_filter *f, const observation *reading, int state, double now_s) {
    for (int i = 0; i <= WITNESS_CHECKPOINTS; i++) {
        kalman *k = &f->all[i].kalman;
        for (int axis = 0; axis < reading->axes; axis++) {
            const double innovation_m = reading->value_m[axis] - dot(reading->jacobian[axis], k->x);
            kalman_set(k, state + axis, k->x[state + axis] + innovation_m, UNKNOWN_M);
        }
        update(k, reading);
        f->all[i].trends[reading->channel] = (innovation_trend){.marked_s = now_s};
    }
}

double witness_filter_update(witness_filter *f, const observation *reading,
                             innovation_margin margin, double now_s) {
    double worst = 0;
    for (int i = 0; i < WITNESS_CHECKPOINTS; i++) {
        double unexplained_m = 0;
        const double mismatch = mismatch_of(&f->all[1 + i], reading, margin, now_s, &unexplained_m);
        if (fabs(mismatch) >= fabs(worst)) {
            worst = mismatch;
            f->worst_m[reading->channel] = unexplained_m;
        }
    }
    update(&f->all[0].kalman, reading);
    for (int i = 0; i < WITNESS_CHECKPOINTS; i++) {
        if (now_s >= f->next_s[i]) {
            /* Those that fell due in an outage keep their turn, or all would be renewed at once. */
            const double life_s = TIER_SIZE * spacing_s(i);
            const double late_s = fmod(now_s - f->next_s[i], life_s);
            f->next_s[i] = now_s - late_s + life_s;
            if (late_s < FIRST_SPACING_S) {
                renew(f, i, now_s);
            }
        }
    }
    return worst;
}

const checkpoint *witness_filter_vetted(const witness_filter *f, double now_s) {
    const checkpoint *best = &f->all[WITNESS_CHECKPOINTS];
    for (int i = 1; i < WITNESS_CHECKPOINTS; i++) {
        const checkpoint *c = &f->all[i];
        const bool better = now_s - best->made_s < VETTED_S
                                ? c->made_s < best->made_s
                                : c->made_s > best->made_s && now_s - c->made_s >= VETTED_S;
        best = better ? c : best;
    }
    return best;
}

void witness_filter_roll_back(witness_filter *f, double now_s) {
    const checkpoint vetted = *witness_filter_vetted(f, now_s);
    for (int i = 0; i <= WITNESS_CHECKPOINTS; i++) {
        if (i == 0 || f->all[i].made_s > vetted.made_s) {
            f->all[i] = vetted;
        }
    }
}
