/* A trajectory file as a function of time, read once from start to end. */
#ifndef TANGO_ANALYSIS_REPLAY_POSE_STREAM_H
#define TANGO_ANALYSIS_REPLAY_POSE_STREAM_H

#include "formats/trajectory.h"

/* `before` and `after` are neighbours, and have velocities: the file's, or else from the poses
 * round them. They are the same only in a file of one pose. */
typedef struct {
    trajectory_reader reader;
    tango_pose before, after, ahead;
    bool has_ahead;
    double first_t_s;
} pose_stream;

/* Close it also after a failure. */
bool pose_stream_open(pose_stream *poses, const char *path, const table_hints *hints, fault *f);
void pose_stream_close(pose_stream *poses);

/* Moves on until `after` is not earlier than `t_s`, or is the last. */
bool pose_stream_seek(pose_stream *poses, double t_s, fault *f);

/* After a seek to the same time. False outside the file, and inside a gap above `max_gap_s`. */
bool pose_stream_at(const pose_stream *poses, double t_s, double max_gap_s, tango_pose *pose);

#endif
