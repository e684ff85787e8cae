/* Learns the noise of the tracks from the residuals of their triangulations.
 *
 * A tracker that matches each image to the one before lets its points wander, which shows as
 * correlation between neighbouring residuals. Such noise does not average out, so it counts for
 * more, and the landmarks are allowed to wander with it. */
#ifndef TANGO_ESTIMATOR_FILTER_PIXEL_NOISE_H
#define TANGO_ESTIMATOR_FILTER_PIXEL_NOISE_H

#include "estimator/filter/triangulate.h"

typedef struct {
    double residual_px; /* a running median, on one axis */
    double correlation; /* a running mean */
    double largest_px;  /* larger residuals are wrong tracks, and not noise */
    double step_s;      /* between the observations; a running mean */
    int tracks;         /* seen so far, up to as many as it remembers */
} pixel_noise;

static inline pixel_noise pixel_noise_guess(double sigma_px) {
    return (pixel_noise){.residual_px = sigma_px, .largest_px = 3 * sigma_px};
}

void pixel_noise_observe(pixel_noise *level, const observation_list *list,
                         const triangulation *fit);

/* The white noise that would say as little about the motion. */
double pixel_noise_sigma_px(const pixel_noise *level);

/* The variance of a single residual, over the square of that. */
double pixel_noise_white_share(const pixel_noise *level);

/* Whether the tracks' errors are mostly wander. */
bool pixel_noise_wanders(const pixel_noise *level);

/* How far a track wanders in a given time. */
double pixel_noise_walk_px(const pixel_noise *level, double elapsed_s);

#endif
