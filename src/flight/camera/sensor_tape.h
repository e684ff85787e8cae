/* Records all that the estimator is given, as a EuRoC folder that `tango vio` reads. A thread of
 * its own writes it, so a slow disk costs images and a full one the rest of the recording, but
 * neither holds the caller up. A row reaches its file only after what it refers to is on the disk,
 * so loss of power costs the last second and leaves the rest readable. */
#ifndef TANGO_FLIGHT_CAMERA_SENSOR_TAPE_H
#define TANGO_FLIGHT_CAMERA_SENSOR_TAPE_H

#include "onboard/live_perception.h"

typedef struct sensor_tape sensor_tape;

/* Writes to `run_folder`/recording. An earlier recording is renamed, never replaced, and so is this
 * one if the sensors' clock starts anew. Null with the fault set. */
sensor_tape *sensor_tape_open(const char *run_folder, fault *f);

/* Copies the job. From one thread at a time. */
void sensor_tape_add(sensor_tape *t, const perception_job *job, const grey_image *image);

typedef struct {
    uint64_t images, images_lost;
    bool ended; /* early, and `why` says why */
    fault why;
} tape_state;

/* From any thread. Never waits. */
tape_state sensor_tape_state(const sensor_tape *t);

/* Gives the disk some seconds to take the rest. Takes null. */
tape_state sensor_tape_close(sensor_tape *t);

#endif
