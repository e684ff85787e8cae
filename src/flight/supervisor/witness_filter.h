/* A small Kalman filter with an innovation test that a slow fault cannot pass.
 *
 * A filter that is updated ten times a second follows a drift, so its own innovations stay small.
 * This one also keeps checkpoints: copies of itself from up to 80 s ago, which are predicted but
 * never updated. Each reading is tested against every checkpoint, with the covariance that has
 * grown in it. A sensor that returns after an outage is judged in the same way. */
#ifndef TANGO_FLIGHT_SUPERVISOR_WITNESS_FILTER_H
#define TANGO_FLIGHT_SUPERVISOR_WITNESS_FILTER_H

#include "tango/types.h"

enum { KALMAN_STATES = 11, WITNESS_CHECKPOINTS = 12, WITNESS_CHANNELS = 2 };

/* A state that a model does not use stays zero. */
typedef struct {
    double x[KALMAN_STATES];
    double covariance[KALMAN_STATES][KALMAN_STATES];
} kalman;

/* Forgets what was known of one state. */
void kalman_set(kalman *k, int state, double value, double sigma);

/* One term of a prediction's Jacobian: the error of `to` gains `slope` times that of `from`. */
void kalman_couple(kalman *k, int to, int from, double slope);

/* Predicts a Gauss-Markov state, with this standard deviation and correlation time. */
void kalman_wander(kalman *k, int state, double sigma, double time_s, double dt_s);

/* A reading of one or two axes, linear in the states. */
typedef struct {
    int channel; /* below WITNESS_CHANNELS: which of the filter's sensors made it */
    int axes;
    double value_m[2];
    double jacobian[2][KALMAN_STATES];
    double sigma_m;
    double noise_mps; /* its noise alone can make an innovation seem to grow so fast */
} observation;

/* How fast an innovation grows. */
typedef struct {
    double marked_s;
    tango_vec3 innovation_m, last_mps, steady_mps;
} innovation_trend;

typedef struct {
    kalman kalman;
    double made_s;
    innovation_trend trends[WITNESS_CHANNELS];
} checkpoint;

typedef struct {
    /* The first is the present filter. A model predicts them all alike. */
    checkpoint all[1 + WITNESS_CHECKPOINTS];
    double next_s[WITNESS_CHECKPOINTS]; /* when each is due to be replaced */
    /* Of the innovation that came nearest its limit, the part that the states cannot explain. */
    double worst_m[WITNESS_CHANNELS];
} witness_filter;

/* Makes every checkpoint a copy of the present filter, so that only what follows is tested. */
void witness_filter_forget_past(witness_filter *f, double now_s);

/* Takes a reading whose zero is new, as after a gap. `state` and those after it hold that zero. */
void witness_filter_anchor(witness_filter *f, const observation *reading, int state, double now_s);

/* What an innovation may exceed its four standard deviations by, added in quadrature. The two
 * differ only for a height. */
typedef struct {
    double below_m, above_m;
} innovation_margin;

/* Tests a reading against the checkpoints, and updates the present filter with it. Returns the
 * largest innovation as a share of its limit, so above 1 for a fault. For one axis the result has
 * the innovation's sign. */
double witness_filter_update(witness_filter *f, const observation *reading,
                             innovation_margin margin, double now_s);

/* The newest checkpoint that several seconds of readings have since been tested against. A sensor
 * that has begun to fail has not yet moved it. */
const checkpoint *witness_filter_vetted(const witness_filter *f, double now_s);

/* Drops all that was learnt since that checkpoint. */
void witness_filter_roll_back(witness_filter *f, double now_s);

#endif
