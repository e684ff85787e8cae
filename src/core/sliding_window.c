#include "core/sliding_window.h"

#include <string.h>

#include "math/vec3.h"

#define NOT_FOUND SIZE_MAX

sliding_window tango_sliding_lay_out(arena *a, size_t window, size_t capacity) {
    sliding_window t = {
        .window = window, .capacity = capacity, .index_size = id_index_size(capacity)};
    t.poses = arena_take(a, window * sizeof *t.poses);
    t.landmarks_world_m = arena_take(a, 3 * capacity * sizeof(double));
    t.weights = arena_take(a, capacity * sizeof(double));
    for (feature_columns *table = t.tables; table < t.tables + 2; table++) {
        table->ids = arena_take(a, capacity * sizeof *table->ids);
        table->measured = arena_take(a, capacity);
        table->sights = arena_take(a, window * capacity);
        table->bearings_body = arena_take(a, window * 3 * capacity * sizeof(double));
        table->index = arena_take(a, t.index_size * sizeof *table->index);
    }
    return t;
}

static void empty(feature_columns *table) {
    table->listed = 0;
    table->count = 0;
    table->any_measured = false;
}

void tango_sliding_clear(sliding_window *t) {
    t->pose_count = 0;
    t->needs_no_parallax = false;
    empty(&t->tables[t->current]);
}

static id_bucket *bucket_of(const sliding_window *t, const feature_columns *table, uint64_t id) {
    return id_index_find(table->index, t->index_size, table->ids, sizeof id, id);
}

static size_t find(const sliding_window *t, const feature_columns *table, uint64_t id) {
    const size_t bucket = table->any_measured ? *bucket_of(t, table, id) : 0;
    return bucket > 0 ? bucket - 1 : NOT_FOUND;
}

static void set_observation(const sliding_window *t, feature_columns *table, size_t pose,
                            size_t column, tango_sight sight, tango_vec3 bearing_body) {
    double *bearing = table->bearings_body + 3 * pose * t->capacity + column;
    table->sights[pose * t->capacity + column] = (uint8_t)sight;
    bearing[0] = bearing_body.x;
    bearing[t->capacity] = bearing_body.y;
    bearing[2 * t->capacity] = bearing_body.z;
}

/* One frame's move from the old table to the new. */
typedef struct {
    sliding_window *t;
    const feature_columns *from;
    feature_columns *to;
    size_t shift; /* 1 when the oldest pose has left */
} transfer;

/* Fills the next column's older poses from the feature's history, or with `otherwise` if it has
 * none. Returns whether a measured bearing is among them. */
static bool copy_history(const transfer *x, size_t old_column, tango_sight otherwise) {
    const size_t stride = x->t->capacity;
    bool measured = false;
    for (size_t j = 0; j + 1 < x->t->pose_count; j++) {
        tango_sight sight = otherwise;
        tango_vec3 bearing = {0, 0, 0};
        if (old_column != NOT_FOUND) {
            const double *old = x->from->bearings_body + 3 * (j + x->shift) * stride + old_column;
            sight = (tango_sight)x->from->sights[(j + x->shift) * stride + old_column];
            bearing = vec3(old[0], old[stride], old[2 * stride]);
        }
        set_observation(x->t, x->to, j, x->to->count, sight, bearing);
        measured = measured || sight == TANGO_SIGHT_MEASURED;
    }
    return measured;
}

static void close_column(const transfer *x, uint64_t id, bool measured) {
    feature_columns *to = x->to;
    to->ids[to->count] = id;
    to->measured[to->count] = measured;
    to->count++;
    if (measured) {
        if (!to->any_measured) {
            memset(to->index, 0, x->t->index_size * sizeof *to->index);
        }
        to->any_measured = true;
        *bucket_of(x->t, to, id) = (id_bucket)to->count;
    }
}

static bool has_bearing(const tango_feature *feature) {
    const tango_vec3 b = feature->bearing_body;
    return b.x != 0 || b.y != 0 || b.z != 0;
}

/* Returns whether the column holds a measured bearing. */
static bool add_observations(const transfer *x, const tango_feature *feature) {
    const bool measured = has_bearing(feature);
    const bool earlier = copy_history(x, find(x->t, x->from, feature->id),
                                      measured ? TANGO_SIGHT_NONE : TANGO_SIGHT_LANDMARK);
    set_observation(x->t, x->to, x->t->pose_count - 1, x->to->count,
                    measured ? TANGO_SIGHT_MEASURED : TANGO_SIGHT_LANDMARK, feature->bearing_body);
    return measured || earlier;
}

static void add_listed(const transfer *x, const tango_frame *frame, tango_drops *drops) {
    sliding_window *t = x->t;
    /* Landmarks alone have no history to keep. */
    bool with_observations = x->from->any_measured;
    for (size_t i = 0; i < frame->feature_count && !with_observations; i++) {
        with_observations = has_bearing(&frame->features[i]);
    }
    for (size_t i = 0; i < frame->feature_count; i++) {
        const tango_feature *feature = &frame->features[i];
        const size_t column = x->to->count;
        if (!vec3_is_finite(feature->p_world_m) || !vec3_is_finite(feature->bearing_body) ||
            isnan(feature->sigma_m) || isnan(feature->quality)) {
            drops->features_not_finite++;
        } else if (has_bearing(feature) && find(t, x->to, feature->id) != NOT_FOUND) {
            drops->features_repeated++;
        } else if (column == t->capacity) {
            drops->features_over_capacity++;
        } else {
            t->landmarks_world_m[column] = feature->p_world_m.x;
            t->landmarks_world_m[t->capacity + column] = feature->p_world_m.y;
            t->landmarks_world_m[2 * t->capacity + column] = feature->p_world_m.z;
            t->weights[column] =
                tango_feature_weight(feature->quality, feature->sigma_m,
                                     vec3_distance(feature->p_world_m, frame->pose.p_world_m));
            close_column(x, feature->id, with_observations && add_observations(x, feature));
        }
    }
    x->to->listed = x->to->count;
}

static void keep_omitted(const transfer *x) {
    for (size_t old = 0; old < x->from->count && x->to->count < x->t->capacity; old++) {
        const uint64_t id = x->from->ids[old];
        if (x->from->measured[old] && find(x->t, x->to, id) == NOT_FOUND &&
            copy_history(x, old, TANGO_SIGHT_NONE)) {
            set_observation(x->t, x->to, x->t->pose_count - 1, x->to->count, TANGO_SIGHT_NONE,
                            vec3(0, 0, 0));
            close_column(x, id, true);
        }
    }
}

void tango_sliding_add(sliding_window *t, const tango_frame *frame, tango_drops *drops) {
    const transfer x = {t, &t->tables[t->current], &t->tables[1 - t->current],
                        t->pose_count == t->window};
    if (x.shift) {
        t->pose_count--;
        memmove(t->poses, t->poses + 1, t->pose_count * sizeof *t->poses);
    }
    t->poses[t->pose_count++] = frame->pose;
    t->needs_no_parallax = frame->needs_no_parallax;
    empty(x.to);
    add_listed(&x, frame, drops);
    keep_omitted(&x);
    t->current = 1 - t->current;
}

tango_window tango_sliding_window(const sliding_window *t) {
    const feature_columns *table = &t->tables[t->current];
    return (tango_window){.poses = t->poses,
                          .pose_count = t->pose_count,
                          .feature_count = table->listed,
                          .stride = t->capacity,
                          .landmarks_world_m = t->landmarks_world_m,
                          .bearings_body = table->any_measured ? table->bearings_body : NULL,
                          .sights = table->any_measured ? table->sights : NULL,
                          .weights = t->weights,
                          .needs_no_parallax = t->needs_no_parallax};
}
