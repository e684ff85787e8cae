/* The observations of each track that the window's poses hold and no update has used. */
#ifndef TANGO_ESTIMATOR_FILTER_TRACK_TABLE_H
#define TANGO_ESTIMATOR_FILTER_TRACK_TABLE_H

#include "estimator/filter/triangulate.h"

typedef struct {
    track_point latest;
    bool in_use;
    bool visible;              /* in the newest frame */
    bool persistent;           /* a landmark of the state refers to it */
    uint64_t unused;           /* bit i: observations[i] is waiting */
    observation *observations; /* by pose slot */
} track;

typedef struct {
    track *tracks; /* a track keeps its index */
    int capacity, max_visible;
    observation *observations;
    int *buckets; /* open hash of the ids; -1: empty */
    size_t bucket_mask;
} track_table;

static inline uint64_t slot_bit(int slot) { return (uint64_t)1 << (unsigned)slot; }

static inline int track_unused_count(const track *t) { return __builtin_popcountll(t->unused); }

void track_list_unused(const track *t, const vio_state *s, observation_list *list);

/* False when out of memory. Call track_table_free either way. */
bool track_table_init(track_table *table, int max_visible, int slots);
void track_table_free(track_table *table);
void track_table_clear(track_table *table);

/* Replaces what a slot held. Passes over unusable pixels, repeats of an id, and new tracks past
 * max_visible. Forgets the tracks that have nothing left to give. */
void track_table_add_frame(track_table *table, const camera_model *camera, int slot,
                           const track_point *points, size_t count);

#endif
