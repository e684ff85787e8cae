#include "estimator/filter/calibration_doubt.h"

#include <string.h>

#include "math/dense.h"

/* A change of mind moves the output, which must not jump. */
static const double SMOOTHING_S = 1;

void calibration_doubt_update(calibration_doubt *d, const vio_state *s, double elapsed_s) {
    memset(d->weights, 0, sizeof d->weights);
    double prior_sigmas[CALIBRATION_SIZE];
    calibration_prior_sigmas(&s->camera, prior_sigmas);
    /* What the lens model lacks comes last, and has no variance. */
    int size = 0;
    while (size < s->calibration_size && prior_sigmas[size] > 0) {
        size++;
    }
    double root[CALIBRATION_SIZE][CALIBRATION_SIZE];
    for (int i = 0; i < size; i++) {
        memcpy(root[i],
               state_row(s, s->covariance, calibration_index(s) + i) + calibration_index(s),
               (size_t)size * sizeof(double));
    }
    if (size == 0 || !cholesky_factor(&root[0][0], size, CALIBRATION_SIZE)) {
        return;
    }
    memcpy(d->weights, s->calibration_learnt, (size_t)size * sizeof(double));
    cholesky_solve_lower(&root[0][0], size, CALIBRATION_SIZE, d->weights);
    /* From even odds, by Savage and Dickey: the posterior's density at the given calibration, over
     * the prior's. */
    double log_odds = -dense_dot(d->weights, d->weights, size) / 2;
    for (int i = 0; i < size; i++) {
        log_odds += log(prior_sigmas[i] / root[i][i]);
    }
    d->trust += (1 - exp(-elapsed_s / SMOOTHING_S)) * ((1 + tanh(log_odds / 2)) / 2 - d->trust);
    cholesky_solve_upper(&root[0][0], size, CALIBRATION_SIZE, d->weights);
    for (int i = 0; i < size; i++) {
        d->weights[i] *= -d->trust;
    }
}

double calibration_doubt_error(const calibration_doubt *d, const vio_state *s, int index) {
    return dense_dot(state_row(s, s->covariance, index) + calibration_index(s), d->weights,
                     s->calibration_size);
}
