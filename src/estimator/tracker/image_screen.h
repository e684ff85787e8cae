/* The tracker's input stage: tells blank and repeated images from new ones, and notes flicker. It
 * judges each image as it arrives, against the last that was tracked. */
#ifndef TANGO_ESTIMATOR_TRACKER_IMAGE_SCREEN_H
#define TANGO_ESTIMATOR_TRACKER_IMAGE_SCREEN_H

#include "estimator/tracker/pyramid.h"

typedef enum { IMAGE_NEW, IMAGE_BLANK, IMAGE_REPEATED } image_kind;

/* In grey levels. */
typedef struct {
    double mean, contrast; /* contrast is the standard deviation */
    double change;         /* mean absolute difference from the last image that was tracked */
} image_levels;

/* Start from {0}. */
typedef struct {
    image_levels arriving, tracked;
    double changes[2]; /* of the last two tracked images, less that of their brightness */
    bool moving;
    int near_repeats;              /* in a row */
    int jump_sign, images_to_undo; /* of the last jump in brightness */
} image_screen;

image_kind image_screen_judge(image_screen *s, const pyramid *tracked, const pyramid *arriving);

/* The image just judged has been tracked, and `moving` says whether its tracks moved. Returns
 * whether it undid a recent jump in brightness, which is flicker. */
bool image_screen_accept(image_screen *s, bool moving);

#endif
