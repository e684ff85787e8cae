/* The camera and the IMU in a bag. Each has its own cursor, so memory does not depend on how the
 * file interleaves them. */
#ifndef TANGO_FORMATS_BAGS_BAG_SENSORS_H
#define TANGO_FORMATS_BAGS_BAG_SENSORS_H

#include "formats/bags/bag_imu.h"

typedef struct {
    survey all;
    const survey_topic *images; /* topics point into `all` */
    imu_topics imu;
} bag_sensors;

/* `calibrated_*` are the topics that the calibration files name, or null. They settle a choice that
 * the user left open. `path` is borrowed. */
bool bag_sensors_find(bag_sensors *sensors, const char *path, bag_topic images, bag_topic imu,
                      const char *calibrated_images, const char *calibrated_imu, fault *f);

/* From the CameraInfo beside the images. */
bool bag_sensors_lens(const bag_sensors *sensors, image_source images, camera_model *camera,
                      fault *f);

/* From the transforms between the frames that the images and the IMU name. It keeps the turn
 * that rectification left in q_body_camera, which is otherwise the identity. */
bool bag_sensors_mounting(const bag_sensors *sensors, camera_model *camera, fault *f);

/* On a cursor over the images' topic. The image lasts until the next call. */
read_status bag_next_image(cursor *c, message_names *names, double *t_s, raw_image *image,
                           fault *f);

#endif
