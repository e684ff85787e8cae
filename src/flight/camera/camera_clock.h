/* When an image was exposed, on the autopilot's clock, from whatever stamp its pipeline gives. */
#ifndef TANGO_FLIGHT_CAMERA_CAMERA_CLOCK_H
#define TANGO_FLIGHT_CAMERA_CAMERA_CLOCK_H

#include "flight/camera/frame_grid.h"
#include "flight/camera/video.h"
#include "onboard/clock_offset.h"

typedef enum {
    STAMPS_UNKNOWN,
    STAMPS_OURS,
    STAMPS_AUTOPILOTS, /* as a simulator may give them */
    STAMPS_FOREIGN     /* the quickest images count as exposed when they arrived */
} stamp_kind;

/* Start from {0}. */
typedef struct {
    stamp_kind kind;
    double first_s; /* the first stamp */
    frame_grid grid;
    clock_offset foreign;
    double least_delay_s, since_s; /* beyond the offset, of the images since that stamp */
} camera_clock;

/* `offset_s` is our clock less the autopilot's. NaN for an image to leave out. */
double camera_clock_time_s(camera_clock *c, const video_event *image, double offset_s);

#endif
