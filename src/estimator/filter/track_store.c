#include "estimator/filter/track_store.h"

#include <stdlib.h>
#include <string.h>

bool track_store_init(track_store *store, int max_visible, int clones) {
    /* Lost tracks wait beside the visible ones for the next update. */
    *store = (track_store){.capacity = 2 * max_visible, .max_visible = max_visible};
    store->bucket_count = id_index_size((size_t)store->capacity);
    store->buckets = calloc(store->bucket_count, sizeof *store->buckets);
    store->tracks = calloc((size_t)store->capacity, sizeof *store->tracks);
    store->observations =
        calloc((size_t)store->capacity * (size_t)clones, sizeof *store->observations);
    if (!store->buckets || !store->tracks || !store->observations) {
        return false;
    }
    for (int i = 0; i < store->capacity; i++) {
        store->tracks[i].observations = store->observations + i * clones;
    }
    return true;
}

void track_store_free(track_store *store) {
    free(store->buckets);
    free(store->tracks);
    free(store->observations);
}

void track_store_clear(track_store *store) {
    for (int i = 0; i < store->capacity; i++) {
        store->tracks[i] = (track){.observations = store->tracks[i].observations};
    }
}

static id_bucket *bucket_of(const track_store *store, uint64_t id) {
    return id_index_find(store->buckets, store->bucket_count, &store->tracks[0].latest.id,
                         sizeof(track), id);
}

static void begin_frame(track_store *store, const vio_state *s) {
    memset(store->buckets, 0, store->bucket_count * sizeof *store->buckets);
    for (int i = 0; i < store->capacity; i++) {
        track *t = &store->tracks[i];
        t->unused &= (t->persistent ? s->in_use : s->keyframes) & ~clone_bit(s->newest);
        t->in_use = t->visible || t->persistent || t->unused != 0;
        t->visible = false;
        if (t->in_use) {
            *bucket_of(store, t->latest.id) = (id_bucket)i + 1;
        }
    }
}

static bool is_at_edge(const track_store *store, const camera_model *camera, pixel at) {
    return store->edge_px > 0 && camera->width_px > 0 &&
           fmin(fmin(at.u_px, camera->width_px - 1 - at.u_px),
                fmin(at.v_px, camera->height_px - 1 - at.v_px)) < store->edge_px;
}

static bool record(track_store *store, int index, const vio_state *s, const track_point *point) {
    track *t = &store->tracks[index];
    const bool kept = t->persistent || state_at_keyframe(s);
    if (t->visible || is_at_edge(store, &s->camera, point->at) ||
        (kept && !observation_from_pixel(&s->camera, point->at, &t->observations[s->newest]))) {
        return false;
    }
    t->latest = *point;
    t->in_use = t->visible = true;
    t->unused |= kept ? clone_bit(s->newest) : 0;
    return true;
}

void track_store_add_frame(track_store *store, const vio_state *s, const track_point *points,
                           size_t count) {
    begin_frame(store, s);
    int visible = 0;
    for (size_t i = 0; i < count; i++) {
        const id_bucket known = *bucket_of(store, points[i].id);
        visible += known > 0 && record(store, (int)known - 1, s, &points[i]);
    }
    int vacant = 0;
    for (size_t i = 0; i < count && visible < store->max_visible; i++) {
        while (vacant < store->capacity && store->tracks[vacant].in_use) {
            vacant++;
        }
        id_bucket *bucket = bucket_of(store, points[i].id);
        if (*bucket == 0 && vacant < store->capacity && record(store, vacant, s, &points[i])) {
            *bucket = (id_bucket)vacant + 1;
            visible++;
        }
    }
}

void track_list_unused(track *t, const vio_state *s, observation_list *list) {
    list->count = 0;
    for (int k = 0; k < s->order_count; k++) {
        const int clone = s->order[k];
        if (!(t->unused & clone_bit(clone))) {
            continue;
        }
        observation *seen = &t->observations[clone];
        seen->delay_s =
            s->camera.timeshift_s - s->poses[clone].shift_s + s->camera.readout_s * seen->row;
        list->clones[list->count] = clone;
        list->poses[list->count] = &s->poses[clone];
        list->observations[list->count++] = seen;
    }
}
