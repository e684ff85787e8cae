/* Calibrations: Kalibr's camchain and IMU files, also as OpenVINS keeps them, and EuRoC's
 * sensor.yaml. */
#ifndef TANGO_FORMATS_KALIBR_H
#define TANGO_FORMATS_KALIBR_H

#include <stdio.h>

#include "base/camera.h"
#include "base/imu.h"
#include "formats/text/yml.h"

/* Reads `cam0`. The file must say how the camera is mounted. */
bool kalibr_read_camera(const char *path, camera_model *camera, fault *f);

/* For uses that need only the lens: without a mounting, camera and body count as aligned. */
bool kalibr_read_lens(const char *path, camera_model *camera, fault *f);

bool kalibr_read_imu(const char *path, imu_noise *noise, fault *f);

/* The same from the top of a file that is already loaded. */
bool kalibr_camera_from_yml(const yml_node *root, bool needs_mounting, camera_model *camera,
                            fault *f);
bool kalibr_imu_from_yml(const yml_node *root, imu_noise *noise, fault *f);

/* A camchain. Write errors show in ferror(out). */
void kalibr_write_camera(FILE *out, const camera_model *camera);

#endif
