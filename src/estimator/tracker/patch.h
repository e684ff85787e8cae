/* Holds a track to the look that it had at birth. Following a corner from each image to the next
 * adds up the errors; aligning every image with one stored patch, under an affine warp and a change
 * of gain and brightness, does not. */
#ifndef TANGO_ESTIMATOR_TRACKER_PATCH_H
#define TANGO_ESTIMATOR_TRACKER_PATCH_H

#include "base/camera.h"
#include "math/cholesky.h"

enum {
    PATCH_SIDE = 16,
    PATCH_AREA = PATCH_SIDE * PATCH_SIDE,
    PATCH_MARGIN_PX = PATCH_SIDE / 2 + 2 /* patch_take needs this much image around a point */
};

typedef struct {
    float grey[PATCH_AREA]; /* less its mean */
    float slope_u[PATCH_AREA], slope_v[PATCH_AREA];
    float mean;
    pixel point;       /* the tracked point, from the patch's centre */
    double warp[2][2]; /* from the patch to the latest image */
    cholesky normal;
    double dilution; /* position variance in px^2 for a residual of one grey level */
} patch;

typedef struct {
    double correlation; /* with the stored patch; 1 is perfect */
    double sigma_px;    /* of the position, judged by the residual */
} patch_fit;

/* False, with the patch unchanged, too near the border or without texture. */
bool patch_take(patch *p, const grey_image *image, pixel at);

/* Improves `at` from within about a pixel. False if it leaves the image or does not settle. */
bool patch_align(patch *p, const grey_image *image, pixel *at, patch_fit *fit);

/* The larger of the latest warp's magnification and reduction, at least 1. */
double patch_stretch(const patch *p);

#endif
