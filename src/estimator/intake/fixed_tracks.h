/* Finds tracks that stay put in the image while the camera turns: on the airframe, a speck on the
 * lens, an overlay. To an estimator they say that nothing moves. */
#ifndef TANGO_ESTIMATOR_INTAKE_FIXED_TRACKS_H
#define TANGO_ESTIMATOR_INTAKE_FIXED_TRACKS_H

#include "estimator/intake/intake_report.h"
#include "estimator/intake/track_memory.h"

/* Whether a track has left the place where it was born, so that it cannot be a fixed one. */
bool track_has_moved(const remembered_track *track);

/* Copies to `kept` those of the memory's `tracks` that are not fixed, and returns their number.
 * `q_turned_camera` starts as the identity, and gathers each frame's turn of the camera. */
size_t fixed_tracks_screen(track_memory *memory, const track_point *tracks,
                           const camera_model *camera, double t_s, tango_vec3 turn_camera_rad,
                           tango_quat *q_turned_camera, track_point *kept, intake_report *report);

#endif
