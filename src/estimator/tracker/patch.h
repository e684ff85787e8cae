/* Holds a track to the look that it had at birth. Following a corner from each image to the next
 * adds up the errors; aligning every image with one stored patch, under an affine warp and a change
 * of gain and brightness, does not. */
#ifndef TANGO_ESTIMATOR_TRACKER_PATCH_H
#define TANGO_ESTIMATOR_TRACKER_PATCH_H

#include "base/camera.h"
#include "estimator/tracker/pixels/pixel_kernels.h"

enum { PATCH_MARGIN_PX = PATCH_SIDE / 2 + 2 }; /* patch_take needs this much image round a point */

typedef struct {
    patch_pixels pixels;
    pixel point;                              /* the tracked point, from the patch's centre */
    double inverse[PATCH_TERMS][PATCH_TERMS]; /* of the normal equations */
} patch;

/* Where a patch lies in an image. */
typedef struct {
    pixel at; /* of the tracked point */
    double warp[2][2];
} patch_pose;

typedef struct {
    double correlation; /* with the stored patch; 1 is perfect */
    double sigma_px;    /* of the position, judged by the residual */
} patch_fit;

/* Takes the patch at pose->at, and resets the warp. False too near the border or without texture;
 * the patch is then of no use. */
bool patch_take(patch *p, const pixel_kernels *kernels, const grey_image *image, patch_pose *pose);

/* Improves a pose from within about a pixel. False if it leaves the image or does not settle. */
bool patch_align(const patch *p, const pixel_kernels *kernels, const grey_image *image,
                 patch_pose *pose, patch_fit *fit);

/* Of the position, for a residual of that many grey levels. */
double patch_sigma_px(const patch *p, double residual_grey);

/* The larger of the warp's magnification and reduction, at least 1. */
double patch_stretch(const patch_pose *pose);

/* The patch's area in the image, over that which it had when taken. */
static inline double patch_area_ratio(const patch_pose *pose) {
    return pose->warp[0][0] * pose->warp[1][1] - pose->warp[0][1] * pose->warp[1][0];
}

#endif
