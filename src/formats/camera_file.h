/* Camera calibrations as Kalibr, EuRoC, OpenVINS, ROS, OpenCV, VINS, ORB-SLAM, OKVIS and Basalt
 * write them. Of several cameras, the first is read. */
#ifndef TANGO_FORMATS_CAMERA_FILE_H
#define TANGO_FORMATS_CAMERA_FILE_H

#include "base/camera.h"
#include "formats/text/yml.h"

typedef struct {
    camera_model camera;
    bool has_mounting;                 /* else camera and body are aligned */
    short_name image_topic, imu_topic; /* empty unless the file names them */
} camera_file;

bool camera_file_load(const char *path, camera_file *out, fault *f);
bool camera_file_from_yml(const yml_node *root, bool needs_mounting, camera_file *out, fault *f);

/* The file must say how the camera is mounted. */
bool camera_file_read(const char *path, camera_model *camera, fault *f);

/* For uses that need only the lens: the mounting is optional. */
bool camera_file_read_lens(const char *path, camera_model *camera, fault *f);

#endif
