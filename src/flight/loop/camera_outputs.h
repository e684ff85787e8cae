/* What `tango fly --video` makes of each image besides a command: estimate.txt, the recording and
 * the preview. */
#ifndef TANGO_FLIGHT_LOOP_CAMERA_OUTPUTS_H
#define TANGO_FLIGHT_LOOP_CAMERA_OUTPUTS_H

#include <stdatomic.h>

#include "flight/camera/sensor_tape.h"
#include "flight/camera/video.h"
#include "flight/loop/fly.h"
#include "flight/loop/spool.h"
#include "formats/files/file_path.h"

enum { CAPTION_SIZE = 160 };

/* Start from {0}. */
typedef struct {
    sensor_tape *tape; /* optional */
    atomic_bool preview_failed;
    fault preview_fault; /* set before that */

    file_path folder, estimate_file;
    spool *estimate;
    uint64_t rows_lost;
    bool keeps_calibration;
    camera_model learnt; /* no width without --calibrate */
    video_preview *preview;
    pthread_mutex_t caption_lock;
    char caption[CAPTION_SIZE];
} camera_outputs;

/* Call camera_outputs_close whatever this returns. */
bool camera_outputs_open(camera_outputs *o, const fly_camera *setup, const char *folder, fault *f);

/* Once the worker has ended. With --calibrate it writes camchain.yaml. */
void camera_outputs_close(camera_outputs *o, fly_camera_summary *summary);

/* On the worker's thread. */
void camera_outputs_add(camera_outputs *o, const perception_job *job, const grey_image *image);

/* The preview's text, from the loop's thread. Never waits. */
void camera_outputs_caption(camera_outputs *o, const char *text);

#endif
