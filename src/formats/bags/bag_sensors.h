/* The camera and the IMU in a bag. Each has its own cursor, so memory does not depend on how the
 * file interleaves them. */
#ifndef TANGO_FORMATS_BAGS_BAG_SENSORS_H
#define TANGO_FORMATS_BAGS_BAG_SENSORS_H

#include "formats/bags/cursor.h"

typedef struct {
    survey all;
    const survey_topic *images, *imu; /* point into `all` */
} bag_sensors;

/* `calibrated_*` are the topics that the calibration files name, or null. They settle a choice that
 * the user left open. `path` is borrowed. */
bool bag_sensors_find(bag_sensors *sensors, const char *path, bag_topic images, bag_topic imu,
                      const char *calibrated_images, const char *calibrated_imu, fault *f);

/* From the CameraInfo beside the images. */
bool bag_sensors_lens(const bag_sensors *sensors, camera_model *camera, fault *f);

/* From the transforms between the frames that the images and the IMU name. */
bool bag_sensors_mounting(const bag_sensors *sensors, camera_model *camera, fault *f);

/* On a cursor over the IMU's topic, or the images'. The image lasts until the next call. */
read_status bag_next_imu(cursor *c, imu_sample *sample, fault *f);
read_status bag_next_image(cursor *c, message_names *names, double *t_s, raw_image *image,
                           fault *f);

#endif
