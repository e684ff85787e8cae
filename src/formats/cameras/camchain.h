/* Kalibr's camchain, also as OpenVINS keeps it, and EuRoC's sensor.yaml. These are often edited by
 * hand, so slips of spelling and indentation are named. Private to camera_file. */
#ifndef TANGO_FORMATS_CAMERAS_CAMCHAIN_H
#define TANGO_FORMATS_CAMERAS_CAMCHAIN_H

#include "base/camera.h"
#include "formats/text/yml.h"

/* `block` is a camera's, such as cam0, or null if its keys stand at the top of the file. */
bool camchain_read(const yml_node *root, const yml_node *block, bool needs_mounting,
                   camera_model *camera, bool *has_mounting, fault *f);

/* A rolling shutter's time, by our key, VINS's or Kalibr's. */
bool readout_read(const yml_node *block, double height_px, camera_model *camera, fault *f);

#endif
