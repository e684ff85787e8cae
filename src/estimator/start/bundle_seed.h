/* The first guesses of the bundle adjustment. */
#ifndef TANGO_ESTIMATOR_START_BUNDLE_SEED_H
#define TANGO_ESTIMATOR_START_BUNDLE_SEED_H

#include "estimator/start/bundle_model.h"

/* Makes two seeds from the prior and a bias of the gyro, which it takes as right. b->next is a
 * linear solution for the velocity and gravity that make the tracks' rays meet; the acceleration
 * that the tracks ask for is the error of gravity's direction. But rays also meet on a path that
 * has shrunk to nothing, and at a nearly steady velocity that one wins. So b->steady keeps the
 * prior's velocity, or a high one if the prior has none. False if the tracks give no solution. */
bool bundle_seed(bundle *b, tango_vec3 gyro_bias_radps);

#endif
