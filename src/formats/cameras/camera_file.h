/* Camera calibrations as Kalibr, EuRoC, OpenVINS, ROS, OpenCV, VINS, ORB-SLAM, OKVIS and Basalt
 * write them. Of several cameras, the first is read unless a topic tells which. */
#ifndef TANGO_FORMATS_CAMERAS_CAMERA_FILE_H
#define TANGO_FORMATS_CAMERAS_CAMERA_FILE_H

#include "formats/cameras/tool_files.h"

bool camera_file_load(const char *path, camera_file *out, fault *f);
bool camera_file_from_yml(const yml_node *root, bool needs_mounting, camera_file *out, fault *f);

/* The camera that made these images, with the lens that they have after any rectifying, cropping
 * and binning. If the file does not tell which camera that is, it warns and reads the first. */
bool camera_file_for(const yml_node *root, image_source images, camera_file *out, fault *f);

/* Those of the first camera and of the IMU. Each is empty unless the file names it. */
void camera_file_topics(const yml_node *root, short_name *images, short_name *imu);

/* The file must say how the camera is mounted. */
bool camera_file_read(const char *path, camera_model *camera, fault *f);

#endif
