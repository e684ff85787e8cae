/* Tells from tracks alone whether the camera stands still.
 *
 * A single track cannot show less than a few pixels, which high above the ground is metres. The
 * shift, turn and zoom that all tracks share is known ten times better, so that is tested too. */
#ifndef TANGO_ESTIMATOR_START_STILLNESS_H
#define TANGO_ESTIMATOR_START_STILLNESS_H

#include "estimator/start/history.h"

typedef enum {
    VIEW_STILL,
    VIEW_MOVING,
    VIEW_BLIND /* too few tracks, or too close together, to tell */
} view_state;

typedef struct {
    const camera_model *camera;
    double limit_px;     /* of a still track, given its noise */
    double max_drift_px; /* of the whole image, over the span, beyond what rocking explains */
} stillness_test;

/* Over the frames from `first` on. The camera may rock within the limit, but not drift. */
view_state stillness_judge(const stillness_test *test, const history *past, int first);

/* For a view that has just ceased to be still: how long ago it may have begun to move, unseen at
 * first. It looks at the frames from `first` on. Infinite if they show too little to tell. */
double stillness_onset_age_s(const stillness_test *test, const history *past, int first);

#endif
