/* A recording as poses, tracks and a calibration, streamed as frames. */
#ifndef TANGO_ANALYSIS_REPLAY_TRACKED_POSES_H
#define TANGO_ANALYSIS_REPLAY_TRACKED_POSES_H

#include "base/camera.h"
#include "formats/frame_source.h"
#include "formats/text/table.h"

typedef struct {
    const char *poses_path, *tracks_path;
    table_hints pose_hints, track_hints;
    camera_model camera;
    double time_offset_s; /* added to the tracks' times, with the camera's own shift */
    double max_gap_s;     /* between two poses that a frame may be placed between */
} tracked_poses_options;

/* A frame takes the pose interpolated at its time, and is skipped with a counted warning if there
 * is none. Where the poses come at the camera's rate, one without tracks is an empty frame. */
bool tracked_poses_open(const tracked_poses_options *options, frame_source *source, fault *f);

#endif
