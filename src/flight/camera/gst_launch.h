/* What the camera and the preview share of GStreamer. */
#ifndef TANGO_FLIGHT_CAMERA_GST_LAUNCH_H
#define TANGO_FLIGHT_CAMERA_GST_LAUNCH_H

#include <gst/gst.h>

#include "base/fault.h"

/* The pipeline that the text describes, not yet started. Null with the fault set. */
GstElement *launch_parse(const char *text, fault *f);

/* Stops and frees it, which may wait for an element that is blocked. Takes null. */
void launch_close(GstElement *pipeline);

/* Empties the pipeline's bus. False if it held an error. */
bool launch_is_sound(GstElement *pipeline, fault *f);

#endif
