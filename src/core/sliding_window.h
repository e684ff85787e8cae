/* The sliding window: its poses, and each feature's sightings from them. */
#ifndef TANGO_CORE_SLIDING_WINDOW_H
#define TANGO_CORE_SLIDING_WINDOW_H

#include "core/arena.h"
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
    uint16_t *index; /* open hash table from the id of a measured column to its number + 1 */
} track_table;

typedef struct {
    size_t window, capacity, index_size;
    tango_pose *poses;
    size_t pose_count;
    double *landmarks_world_m, *weights;
    /* Each frame is copied from one table into the other, which shifts and reorders in one go. */
    track_table tables[2];
    size_t current;
} tracks;

tracks tango_tracks_lay_out(arena *a, size_t window, size_t capacity);
void tango_tracks_clear(tracks *t);

/* For a frame with a usable pose that is later than the newest. */
void tango_tracks_add(tracks *t, const tango_frame *frame, tango_drops *drops);

tango_window tango_tracks_window(const tracks *t);

#endif
