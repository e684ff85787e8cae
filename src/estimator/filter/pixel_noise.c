#include "estimator/filter/pixel_noise.h"

#include "math/dense.h"

enum { TELLING_OBSERVATIONS = 6 };
/* A track weighs one over the number seen, within these bounds. The first second fixes the scale of
 * the whole flight, so the guess must give way fast. */
enum { FIRST_WEIGHT_TRACKS = 5, MEMORY_TRACKS = 200 };
/* No calibration is good enough to trust a track further. */
static const double MIN_SIGMA_PX = 0.2;
/* What chance can show, and what a pure random walk shows over a dozen frames. */
static const double CHANCE_CORRELATION = 0.1;
static const double WALK_CORRELATION = 0.75;

/* The tracks that wander most fail their tests, so those that stay wander less than the median. */
static const double KEPT_WALK_SHARE = 0.4;

void pixel_noise_observe(pixel_noise *level, const observation_list *list,
                         const triangulation *fit) {
    const int observations = list->count;
    if (observations < TELLING_OBSERVATIONS) {
        return;
    }
    level->tracks += level->tracks < MEMORY_TRACKS - FIRST_WEIGHT_TRACKS;
    const double gain = 1.0 / (FIRST_WEIGHT_TRACKS + level->tracks);
    const double median_cost = 2 * observations - LANDMARK_SIZE - 2.0 / 3;
    const double residual_px = fit->sigma_px * sqrt(fit->cost / median_cost);
    level->residual_px *= residual_px > level->residual_px ? 1 + gain : 1 / (1 + gain);
    level->residual_px = clamp(level->residual_px, MIN_SIGMA_PX / 10, level->largest_px);

    double lagged = 0;
    for (int k = 1; k < observations; k++) {
        lagged += dense_dot(fit->views[k].residual, fit->views[k - 1].residual, 2);
    }
    /* Fitting the point leaves white noise a negative correlation, which is given back. */
    const double correlation =
        fit->cost > 0 ? lagged / fit->cost + 0.5 * LANDMARK_SIZE / observations : 0;
    level->correlation += gain * (correlation - level->correlation);
    const double step_s =
        (list->poses[observations - 1]->t_s - list->poses[0]->t_s) / (observations - 1);
    level->step_s += (level->step_s > 0 ? gain : 1) * (step_s - level->step_s);
}

double pixel_noise_sigma_px(const pixel_noise *level) {
    const double correlation = clamp(level->correlation, 0, WALK_CORRELATION);
    return fmax(MIN_SIGMA_PX, level->residual_px * sqrt((1 + correlation) / (1 - correlation)));
}

double pixel_noise_white_share(const pixel_noise *level) {
    const double correlation = clamp(level->correlation, 0, WALK_CORRELATION);
    return (1 - correlation) / (1 + correlation);
}

bool pixel_noise_wanders(const pixel_noise *level) {
    return level->correlation > (CHANCE_CORRELATION + WALK_CORRELATION) / 2;
}

double pixel_noise_walk_px(const pixel_noise *level, double elapsed_s) {
    const double share =
        (level->correlation - CHANCE_CORRELATION) / (WALK_CORRELATION - CHANCE_CORRELATION);
    /* A dozen steps of a walk leave residuals of about 1.5 times a step's variance. */
    const double steps = level->step_s > 0 ? elapsed_s / level->step_s : 0;
    return KEPT_WALK_SHARE * level->residual_px * sqrt(steps * clamp(share, 0, 1) / 1.5);
}
