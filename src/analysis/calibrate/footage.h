/* What the camera saw: keyframes about 0.1 s apart, and tracks cut into short pieces. Each piece
 * stands for a landmark of its own, which bounds both a track's drift and the adjustment's band. */
#ifndef TANGO_ANALYSIS_CALIBRATE_FOOTAGE_H
#define TANGO_ANALYSIS_CALIBRATE_FOOTAGE_H

#include <math.h>

#include "formats/recordings/recording.h"

enum { PIECE_MAX_KEYFRAMES = 12 };

static inline bool footage_is_still(pixel from, pixel to, int width_px) {
    return hypot(to.u_px - from.u_px, to.v_px - from.v_px) < 0.002 * width_px;
}

/* Seen in `count` keyframes in a row, from `first` on. */
typedef struct {
    int first, count;
    pixel at[PIECE_MAX_KEYFRAMES];
} track_piece;

typedef struct {
    double *t_s; /* of each keyframe, on the camera's clock */
    int keyframe_count;
    track_piece *pieces;
    size_t piece_count;
} footage;

/* The size of the recording's first image. */
bool footage_image_size(const recording *source, int *width_px, int *height_px, fault *f);

/* Reads the frames between two times. Images are tracked with `lens`, which may be rough. Give the
 * result to footage_free, also after a failure. */
bool footage_load(footage *film, const recording *source, const camera_model *lens, double from_s,
                  double to_s, fault *f);
void footage_free(footage *film);

#endif
