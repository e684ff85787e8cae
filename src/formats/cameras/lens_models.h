/* Checks a stated lens, and brings it to one of the models of base/camera.h. */
#ifndef TANGO_FORMATS_CAMERAS_LENS_MODELS_H
#define TANGO_FORMATS_CAMERAS_LENS_MODELS_H

#include "base/fault.h"
#include "formats/cameras/stated_lens.h"

/* Sets the projection and distortion from a name that Kalibr, ROS, VINS, ORB-SLAM, OKVIS or Basalt
 * uses. */
bool lens_model_named(const char *name, stated_lens *lens, fault *f);

/* The name of shape[index], as files spell it. Null past the last. */
const char *lens_shape_name(lens_projection projection, size_t index);

/* Warns if the centre suggests that the lens was calibrated at another image size. */
void lens_warn_of_centre(const stated_lens *lens, const char *source);

/* Sets the size, projection and distortion of `camera`. A lens in a model that the camera lacks is
 * fitted, with a warning that names `source` and the error. It fails if that is over 2 px. */
bool lens_apply(const stated_lens *lens, const char *source, camera_model *camera, fault *f);

#endif
