/* The sliding window: its poses, and each feature's observations from them. */
#ifndef TANGO_CORE_SLIDING_WINDOW_H
#define TANGO_CORE_SLIDING_WINDOW_H

#include "core/arena.h"
#include "math/id_index.h"
#include "tango/control.h"

/* One column a feature, in the layout of tango_window. Those of the newest frame come first;
 * after them wait the measured ones that it omitted. */
typedef struct {
    size_t listed, count;
    bool any_measured;
    uint64_t *ids;
    uint8_t *measured; /* whether the column has a measured bearing */
    uint8_t *sights;
    double *bearings_body;
    id_bucket *index; /* of the measured columns */
} feature_columns;

typedef struct {
    size_t window, capacity, index_size;
    tango_pose *poses;
    size_t pose_count;
    bool needs_no_parallax; /* as the newest frame said */
    double *landmarks_world_m, *weights;
    /* Each frame is copied from one table into the other, which shifts and reorders in one go. */
    feature_columns tables[2];
    size_t current;
} sliding_window;

sliding_window tango_sliding_lay_out(arena *a, size_t window, size_t capacity);
void tango_sliding_clear(sliding_window *t);

/* For a frame with a usable pose that is later than the newest. */
void tango_sliding_add(sliding_window *t, const tango_frame *frame, tango_drops *drops);

tango_window tango_sliding_window(const sliding_window *t);

#endif
