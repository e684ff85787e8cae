/* Tells from tracks whether the camera stays in one place. It may turn as the gyro says.
 *
 * A single track cannot show less than a few pixels, which high above the ground is metres. The
 * shift, turn and zoom that all tracks share is known ten times better, so that is measured too. */
#ifndef TANGO_ESTIMATOR_START_STILLNESS_H
#define TANGO_ESTIMATOR_START_STILLNESS_H

#include "estimator/filter/imu_queue.h"
#include "estimator/start/history.h"

enum {
    STILLNESS_MIN_TRACKS = 10,
    STILLNESS_DEGREES = 4 /* shift in u and v, zoom and turn */
};

typedef struct {
    const history *past;
    const imu_queue *imu;
    const camera_model *camera;
    double limit_px; /* how far a still track may seem to move */
} stillness_input;

typedef enum {
    VIEW_STILL,  /* most tracks have stayed within the limit */
    VIEW_MOVING, /* too many have not */
    VIEW_BLIND   /* too few tracks, or too close together, to tell */
} view_state;

typedef struct {
    view_state state;
    /* If it is still: how far the whole image has moved along a straight line in time, and its
     * r.m.s. scatter about that line. */
    double drift_px, scatter_px;
    /* If it has begun to move: how long ago that may have been, unseen at first. Infinite if the
     * frames show too little to tell. */
    double onset_age_s;
} stillness;

/* Over the frames from `first` on, with the gyro's bias of the state given. */
stillness stillness_measure(const stillness_input *in, int first, const nav_state *state);

/* The chi-square statistic of a camera that may rock, and whose drift otherwise has this standard
 * deviation. Zero for a blind view, and infinite for a moving one. */
double stillness_statistic(const stillness *view, double drift_sigma_px);

#endif
