#include "estimator/intake/track_memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "math/vec3.h"

bool track_memory_init(track_memory *m, size_t capacity) {
    *m = (track_memory){.tracks = calloc(capacity, sizeof *m->tracks),
                        .spare = calloc(capacity, sizeof *m->spare),
                        .capacity = capacity,
                        .buckets = calloc(id_index_size(capacity), sizeof *m->buckets)};
    return m->tracks && m->spare && m->buckets;
}

void track_memory_free(track_memory *m) {
    free(m->tracks);
    free(m->spare);
    free(m->buckets);
}

static double distance_px(pixel a, pixel b) {
    return sqrt(square(a.u_px - b.u_px) + square(a.v_px - b.v_px));
}

void track_memory_update(track_memory *m, const track_point *tracks, size_t count) {
    remembered_track *before = m->tracks;
    const size_t size = id_index_size(m->count);
    memset(m->buckets, 0, size * sizeof *m->buckets);
    for (size_t i = 0; i < m->count; i++) {
        *id_index_find(m->buckets, size, &before->id, sizeof *before, before[i].id) =
            (id_bucket)i + 1;
    }
    m->tracks = m->spare;
    m->spare = before;
    m->count = count < m->capacity ? count : m->capacity;
    for (size_t i = 0; i < m->count; i++) {
        const pixel at = tracks[i].at;
        const id_bucket found =
            *id_index_find(m->buckets, size, &before->id, sizeof *before, tracks[i].id);
        remembered_track *track = &m->tracks[i];
        *track = found ? before[found - 1]
                       : (remembered_track){.id = tracks[i].id, .at = at, .born_at = at};
        track->step_px = distance_px(at, track->at);
        track->moved_px = fmax(track->moved_px, distance_px(at, track->born_at));
        track->at = at;
    }
}
