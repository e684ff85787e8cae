/* What the intake's checks remember of each track from one frame to the next. */
#ifndef TANGO_ESTIMATOR_INTAKE_TRACK_MEMORY_H
#define TANGO_ESTIMATOR_INTAKE_TRACK_MEMORY_H

#include "base/camera.h"
#include "math/id_index.h"

/* All but the first three start from zero. */
typedef struct {
    uint64_t id;
    pixel at, born_at;
    double moved_px; /* the furthest that it has been from born_at */
    double step_px;  /* since the last frame */

    /* fixed_tracks.c */
    tango_vec3 ray_turned;
    double turned_px; /* the furthest that the camera's turn alone would have taken it */
    bool is_counted;

    /* frame_pair.c */
    bool in_pair;
    tango_vec3 paired_ray;
    bool has_rate;
    tango_vec3 rate_radps; /* of its ray over the last pair, less the camera's turn */
} remembered_track;

typedef struct {
    remembered_track *tracks, *spare;
    size_t count, capacity;
    id_bucket *buckets;
} track_memory;

/* Call track_memory_free whatever this returns. */
bool track_memory_init(track_memory *m, size_t capacity);
void track_memory_free(track_memory *m);

/* Afterwards m->tracks[i] belongs to tracks[i], for as many as there is capacity. */
void track_memory_update(track_memory *m, const track_point *tracks, size_t count);

#endif
