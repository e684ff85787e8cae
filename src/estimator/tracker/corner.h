/* Finds Shi-Tomasi corners in one level of a pyramid. Positions are in pixels of the full image. */
#ifndef TANGO_ESTIMATOR_TRACKER_CORNER_H
#define TANGO_ESTIMATOR_TRACKER_CORNER_H

#include "estimator/tracker/pyramid.h"

typedef struct {
    int left_px, top_px, right_px, bottom_px; /* the last two are exclusive */
} pixel_box;

typedef struct {
    const pixel_kernels *kernels;
    const pyramid *image;
    int level;
    const track_point *taken;
    size_t taken_count;
} corner_search;

/* The best corner in a box of the image that keeps its distance from the tracks, and leaves room
 * for a patch of twice the level's resolution. False if none
 * stands out from a sensor's noise. */
bool corner_find(const corner_search *search, pixel_box box, double spacing_px, pixel *at);

#endif
