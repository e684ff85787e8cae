/* All that the tracker asks of OpenCV. It works at half resolution, which is four times cheaper
 * and near enough for patch.h to finish from. Positions are in full-resolution pixels. */
#ifndef TANGO_ESTIMATOR_TRACKER_FLOW_H
#define TANGO_ESTIMATOR_TRACKER_FLOW_H

#include "base/camera.h"
#include "base/fault.h"

typedef struct flow flow;

typedef struct {
    pixel from; /* in the image before the newest */
    pixel to;   /* in the newest: a guess going in, the answer coming out */
    bool found;
} flow_point;

typedef struct {
    int left_px, top_px, right_px, bottom_px; /* the last two are exclusive */
} flow_box;

typedef struct {
    pixel at;
    /* R.m.s. in the weaker direction, in grey levels a pixel. 0: there is no corner. */
    double gradient;
} flow_corner;

/* Null on failure. */
flow *flow_create(fault *f);
void flow_destroy(flow *self);

bool flow_add_image(flow *self, const grey_image *image, fault *f);

/* Pyramidal Lucas-Kanade. It needs two images. */
bool flow_follow(flow *self, flow_point *points, size_t count, fault *f);

/* The best Shi-Tomasi corner in a box of the newest image that keeps its distance from `taken`. */
bool flow_best_corner(flow *self, flow_box box, const track_point *taken, size_t taken_count,
                      double spacing_px, flow_corner *corner, fault *f);

#endif
