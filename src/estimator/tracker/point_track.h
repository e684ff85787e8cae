/* One point of the scene, followed from image to image: roughly by optical flow, then exactly by
 * its patch. */
#ifndef TANGO_ESTIMATOR_TRACKER_POINT_TRACK_H
#define TANGO_ESTIMATOR_TRACKER_POINT_TRACK_H

#include "estimator/tracker/patch.h"
#include "estimator/tracker/pyramid.h"
#include "math/vec3.h"

/* How often the image that a patch comes from has been halved. Ground a few centimetres from the
 * lens is a blur, in which a fine patch holds only noise. */
enum { TRACK_FINE = 0, TRACK_COARSE = 2 };

/* What all tracks are followed in. */
typedef struct {
    const pixel_kernels *kernels;
    camera_model camera;
    grey_image image; /* the arriving one */
    pyramid tracked, arriving;
} tracker_view;

typedef struct {
    patch *patch; /* borrowed */
    int halvings;
    patch_pose pose; /* in the image of that size */
    tango_vec3 ray;
    pixel motion; /* from one image to the next */
    double sigma_px;
    bool receding; /* its patch was last renewed because it had shrunk */
} point_track;

/* How far the tracks of one image were found from where their last motion put them. Start from {0}.
 */
typedef struct {
    pixel mean;
    int count;
} flow_surprise;

static inline double pixel_distance_squared(pixel a, pixel b) {
    return square(a.u_px - b.u_px) + square(a.v_px - b.v_px);
}

/* Each of these three works in the arriving image, and returns false if the track is lost. */
bool point_track_begin(point_track *track, const tracker_view *view, pixel at, int halvings);
/* `images` is 1 unless some were left out. It adds to `surprise`, and does not change the patch. */
bool point_track_follow(point_track *track, const tracker_view *view, int images,
                        flow_surprise *surprise);
/* Takes the patch anew if it is stretched, or coarse on sharp ground. */
bool point_track_renew(point_track *track, const tracker_view *view);

pixel point_track_position(const point_track *track);

/* In (0, 1]. */
double point_track_quality(const point_track *track);

#endif
