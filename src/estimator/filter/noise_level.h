/* Learns the noise of the tracks from the residuals of their triangulations.
 *
 * A tracker that matches each image to the one before lets its points wander, which shows as
 * correlation between neighbouring residuals. Such noise does not average out, so it counts for
 * more, and the landmarks are allowed to wander with it. */
#ifndef TANGO_ESTIMATOR_FILTER_NOISE_LEVEL_H
#define TANGO_ESTIMATOR_FILTER_NOISE_LEVEL_H

#include "estimator/filter/triangulate.h"

typedef struct {
    double residual_px; /* a running median, on one axis */
    double correlation; /* a running mean */
    double largest_px;  /* larger residuals are wrong tracks, and not noise */
    int tracks;         /* seen so far, up to as many as it remembers */
} noise_level;

static inline noise_level noise_level_guess(double sigma_px) {
    return (noise_level){sigma_px, 0, 3 * sigma_px, 0};
}

/* `fit_sigma_px` is the unit of the fit's residuals. */
void noise_level_observe(noise_level *level, const triangulation *fit, int observations,
                         double fit_sigma_px);

/* The white noise that would say as little about the motion. */
double noise_level_sigma_px(const noise_level *level);

/* How far a track wanders in one frame. */
double noise_level_walk_px(const noise_level *level);

#endif
