/* Kalibr's camchain, also as OpenVINS keeps it, and EuRoC's sensor.yaml. These are often edited by
 * hand, so slips of spelling and indentation are named. Private to camera_file. */
#ifndef TANGO_FORMATS_CAMERAS_CAMCHAIN_H
#define TANGO_FORMATS_CAMERAS_CAMCHAIN_H

#include "base/camera.h"
#include "formats/text/yml.h"

bool camchain_read(const yml_node *root, bool needs_mounting, camera_model *camera,
                   bool *has_mounting, fault *f);

/* A rolling shutter's time, by our key, VINS's or Kalibr's. `camera` has its height already. */
bool readout_read(const yml_node *block, camera_model *camera, fault *f);

#endif
