/* Fits a lens in any stated model by one that the estimator has. Private to lens_models.c. */
#ifndef TANGO_FORMATS_CAMERAS_LENS_FIT_H
#define TANGO_FORMATS_CAMERAS_LENS_FIT_H

#include "formats/cameras/stated_lens.h"

/* Gives `camera` the better of a radtan and an equidistant fit. Returns the largest error in pixels
 * over the image, as far as 88 degrees from the axis; infinite if the lens makes no image. */
double lens_fit(const stated_lens *lens, camera_model *camera);

#endif
