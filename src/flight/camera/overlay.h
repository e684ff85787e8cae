/* The preview's picture: the camera's image, with its tracks, its landmarks and a line of text. */
#ifndef TANGO_FLIGHT_CAMERA_OVERLAY_H
#define TANGO_FLIGHT_CAMERA_OVERLAY_H

#include "onboard/perception.h"

/* Four bytes to a pixel (red, green, blue and one unused), for the caller to free. Null without
 * memory. The text is drawn in capitals, and a line end begins a new line. */
uint8_t *overlay_draw(const grey_image *image, const perceived *seen, const char *text);

#endif
