/* `tango fly --video`: the camera and the autopilot's sensors, through the first stage on board. It
 * also keeps estimate.txt, the recording and the preview. Nothing here makes the loop wait. */
#ifndef TANGO_FLIGHT_LOOP_OWN_CAMERA_H
#define TANGO_FLIGHT_LOOP_OWN_CAMERA_H

#include <poll.h>

#include "flight/loop/status.h"

typedef struct own_camera own_camera;

/* Writes into `folder`. The other arguments must outlive it. Null with the fault set. */
own_camera *own_camera_open(const fly_config *config, const char *folder, autopilot *a,
                            status_reporter *status, fault *f);

/* Fills in its part of the summary. Takes null. */
void own_camera_close(own_camera *c, fly_summary *summary);

bool own_camera_reads_stdin(const own_camera *c);

enum { OWN_CAMERA_INPUTS = 2 };
void own_camera_inputs(const own_camera *c, struct pollfd inputs[OWN_CAMERA_INPUTS]);

/* Takes each message that autopilot_receive gives. */
void own_camera_take_message(own_camera *c, const mavlink_message_t *message);

/* Takes the images that have come. True if the estimator has finished one, whose frame lasts until
 * own_camera_dispatch. Whatever else the second stage needs goes straight to `o`. */
bool own_camera_collect(own_camera *c, onboard *o, estimate_frame *estimate);
void own_camera_dispatch(own_camera *c);

/* No image will come any more: a file has ended, or the camera is unusable. */
bool own_camera_has_ended(const own_camera *c);

/* Adds what the estimator says of itself and its aids. */
void own_camera_describe(const own_camera *c, run_row *row);

/* Call it after each step's setpoint has left. It paces the estimator and names any fault. */
void own_camera_step(own_camera *c, const supervisor_output *out);

#endif
