/* A camera exposes at a steady rate, but many stamp each image as it arrives, and so add the jitter
 * of their driver and bus. This puts the stamps back on the even grid that lies just below them.
 * Stamps that are exact, or that follow no grid, pass unchanged. */
#ifndef TANGO_FLIGHT_CAMERA_FRAME_GRID_H
#define TANGO_FLIGHT_CAMERA_FRAME_GRID_H

#include <stdbool.h>
#include <stddef.h>

enum { FRAME_GRID_STAMPS = 256 };

/* Start from {0}. The stamps are the newest, oldest first. */
typedef struct {
    double stamps_s[FRAME_GRID_STAMPS];
    double slots[FRAME_GRID_STAMPS]; /* each one's place on the grid, a whole number */
    size_t count;
    double period_s; /* zero until the first few images have shown it */
    double last_s;   /* the newest slot's time */
    bool skipped;    /* the last stamp skipped a slot */
    int crowded;     /* counts down after one fell in a slot that was taken */
} frame_grid;

/* The time of the image with this stamp. NaN for one to leave out, whose slot is in doubt. */
double frame_grid_add(frame_grid *g, double stamp_s);

#endif
