/* ROS's CameraInfo. Its lens is that of the whole sensor's raw image, and the images that arrive
 * may be rectified, cropped to a region of interest, and binned. */
#ifndef TANGO_FORMATS_CAMERAS_CAMERA_INFO_H
#define TANGO_FORMATS_CAMERAS_CAMERA_INFO_H

#include "formats/cameras/lens_models.h"

/* The fields of sensor_msgs/CameraInfo. Zero stands for one that is absent. */
typedef struct {
    double width, height;
    const char *distortion_model;
    double d[LENS_MAX_COEFFICIENTS], k[9], r[9], p[12];
    double binning_x, binning_y;
    double x_offset, y_offset, roi_width, roi_height;
    bool do_rectify;
} camera_info;

/* What is known of the images that a calibration is for. Null or zero where nothing is. */
typedef struct {
    const char *topic;
    int width_px, height_px;
} image_source;

/* By ROS's names, such as image_rect_color. Takes null. */
bool topic_is_rectified(const char *topic);

/* Sets the lens of `camera` as lens_apply does. Rectification may turn the optical axes, and
 * q_body_camera is turned with them. Warnings name `source`. */
bool camera_info_apply(const camera_info *info, image_source images, const char *source,
                       camera_model *camera, fault *f);

#endif
