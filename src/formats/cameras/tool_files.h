/* The camera files of ROS, OpenCV, VINS, ORB-SLAM, OKVIS and Basalt. Private to camera_file. */
#ifndef TANGO_FORMATS_CAMERAS_TOOL_FILES_H
#define TANGO_FORMATS_CAMERAS_TOOL_FILES_H

#include "formats/camera_file.h"

/* Only VINS-Fusion's file can give another camera than that of `index` 0. */
bool tool_file_read(const yml_node *root, size_t index, image_source images, camera_file *out,
                    fault *f);

#endif
