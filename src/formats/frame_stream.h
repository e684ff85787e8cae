/* The frame stream that `tango fly` takes: one JSON object a line.
 *
 *     {"t","p":[3],"q":[4],"v":[3],"features":[{"id","p":[3]}, ...],"v_nom":[3]}
 *
 * Optional: "v", "v_nom", "yaw_rate", "constraints", "resets", "health", "needs_no_parallax",
 * "pose_covariance", "velocity_covariance" and "corrected", and a feature's "bearing", "sigma" and
 * "quality". A line without "features" is a pose between keyframes. A line may also hold no pose,
 * and only "v_nom", "yaw_rate" or "constraints". */
#ifndef TANGO_FORMATS_FRAME_STREAM_H
#define TANGO_FORMATS_FRAME_STREAM_H

#include <stdio.h>

#include "base/constraint_set.h"
#include "base/estimate_frame.h"
#include "base/fault.h"

enum { FRAME_STREAM_MAX_FEATURES = 2000 };

typedef struct {
    bool has_frame;
    estimate_frame estimate;
    bool has_nominal;
    tango_vec3 v_nom_body_mps;  /* full attitude */
    double yaw_rate_radps;      /* positive to the left */
    bool has_yaw_rate;          /* the line has one; with has_nominal it is always written */
    bool has_constraints;       /* the line has a list of them, which may be empty */
    constraint_set constraints; /* in the axes of v_nom */
} stream_line;

/* The result points into `features`. The caller adds the line's number to a fault. */
bool frame_stream_parse(const char *text, tango_feature features[FRAME_STREAM_MAX_FEATURES],
                        stream_line *line, fault *f);

/* One flushed line, leaving out features that are not finite. Errors show in ferror(out). */
void frame_stream_write(FILE *out, const stream_line *line);

#endif
