#include "estimator/filter/calibration_doubt.h"

#include <string.h>

#include "math/dense.h"

/* A change of mind moves the output, which must not jump. */
static const double SMOOTHING_S = 1;

static bool is_of_sensor(int part) {
    return part >= CALIBRATION_ASPECT && part < CALIBRATION_RADIAL;
}

/* Lists the parts that are learnt, with the sensor's first. Returns their number. */
static int list_parts(const double prior_sigmas[CALIBRATION_SIZE], int parts[CALIBRATION_SIZE]) {
    int count = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (int part = 0; part < CALIBRATION_SIZE; part++) {
            if (prior_sigmas[part] > 0 && is_of_sensor(part) == (pass == 0)) {
                parts[count++] = part;
            }
        }
    }
    return count;
}

/* From the logarithms of the odds against nothing being right. */
static void update_trust(calibration_doubt *d, double log_sensor, double log_all,
                         double elapsed_s) {
    const double largest = fmax(0, fmax(log_sensor, log_all));
    const double sensor = exp(log_sensor - largest);
    const double all = exp(log_all - largest);
    const double total = exp(-largest) + sensor + all;
    const double gain = 1 - exp(-elapsed_s / SMOOTHING_S);
    d->sensor_trust += gain * ((sensor + all) / total - d->sensor_trust);
    d->trust += gain * (all / total - d->trust);
}

void calibration_doubt_update(calibration_doubt *d, const vio_state *s, double elapsed_s) {
    memset(d->weights, 0, sizeof d->weights);
    if (s->calibration_size == 0) {
        return;
    }
    double prior_sigmas[CALIBRATION_SIZE];
    calibration_prior_sigmas(&s->camera, prior_sigmas);
    int parts[CALIBRATION_SIZE];
    const int count = list_parts(prior_sigmas, parts);
    double root[CALIBRATION_SIZE][CALIBRATION_SIZE] = {{0}};
    double learnt[CALIBRATION_SIZE] = {0};
    for (int i = 0; i < count; i++) {
        const double *row = state_row(s, s->covariance, calibration_index(s) + parts[i]);
        for (int j = 0; j <= i; j++) {
            root[i][j] = row[calibration_index(s) + parts[j]];
        }
        learnt[i] = s->calibration_learnt[parts[i]];
    }
    if (!cholesky_factor(&root[0][0], count, CALIBRATION_SIZE)) {
        return;
    }
    cholesky_solve_lower(&root[0][0], count, CALIBRATION_SIZE, learnt);
    /* From even odds, by Savage and Dickey: the posterior's density at the given values, over the
     * prior's. The factor's leading rows are those of the sensor's parts alone. */
    double log_sensor = 0;
    double log_all = 0;
    for (int i = 0; i < count; i++) {
        log_all += log(prior_sigmas[parts[i]] / root[i][i]) - square(learnt[i]) / 2;
        log_sensor = is_of_sensor(parts[i]) ? log_all : log_sensor;
    }
    update_trust(d, log_sensor, log_all, elapsed_s);
    for (int i = 0; i < count; i++) {
        learnt[i] *= is_of_sensor(parts[i]) ? d->sensor_trust : d->trust;
    }
    cholesky_solve_upper(&root[0][0], count, CALIBRATION_SIZE, learnt);
    for (int i = 0; i < count; i++) {
        d->weights[parts[i]] = -learnt[i];
    }
}

double calibration_doubt_error(const calibration_doubt *d, const vio_state *s, int index) {
    return dense_dot(state_row(s, s->covariance, index) + calibration_index(s), d->weights,
                     s->calibration_size);
}
