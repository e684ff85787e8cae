/* Kalibr's IMU file, also as OpenVINS and EuRoC keep it, and the writer of its camchain. */
#ifndef TANGO_FORMATS_KALIBR_H
#define TANGO_FORMATS_KALIBR_H

#include <stdio.h>

#include "base/camera.h"
#include "base/imu.h"
#include "formats/text/yml.h"

bool kalibr_read_imu(const char *path, imu_noise *noise, fault *f);
bool kalibr_imu_from_yml(const yml_node *root, imu_noise *noise, fault *f);

/* Also the ROS topic that the file names, or an empty one. */
bool kalibr_read_imu_topic(const char *path, imu_noise *noise, short_name *topic, fault *f);

/* An IMU file and a camchain. Write errors show in ferror(out). */
void kalibr_write_imu(FILE *out, const imu_noise *noise);
void kalibr_write_camera(FILE *out, const camera_model *camera);

#endif
