/* The observations of each track that belong to the window's clones and that no update has used. */
#ifndef TANGO_ESTIMATOR_FILTER_TRACK_STORE_H
#define TANGO_ESTIMATOR_FILTER_TRACK_STORE_H

#include "estimator/filter/triangulate.h"
#include "math/id_index.h"

typedef struct {
    track_point latest;
    bool in_use;
    bool visible;              /* in the newest frame */
    bool persistent;           /* a landmark of the state refers to it */
    uint64_t unused;           /* bit i: observations[i] is waiting */
    observation *observations; /* by clone */
} track;

typedef struct {
    track *tracks; /* a track keeps its index */
    int capacity, max_visible;
    observation *observations;
    id_bucket *buckets;
    size_t bucket_count;
    double edge_px; /* the caller's: if above zero, pixels so near the image's edge are unusable */
} track_store;

static inline int track_unused_count(const track *t) { return __builtin_popcountll(t->unused); }

/* Their delays are brought up to date with the state's calibration. */
void track_list_unused(track *t, const vio_state *s, observation_list *list);

/* False when out of memory. Call track_store_free either way. */
bool track_store_init(track_store *store, int max_visible, int clones);
void track_store_free(track_store *store);
void track_store_clear(track_store *store);

/* Takes the frame of the state's newest clone. Between keyframes only persistent tracks keep their
 * observations. Passes over unusable pixels, repeats of an id, and new tracks past max_visible.
 * Forgets the tracks that have nothing left to give. */
void track_store_add_frame(track_store *store, const vio_state *s, const track_point *points,
                           size_t count);

#endif
