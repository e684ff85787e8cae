#include "estimator/filter/track_table.h"

#include <stdlib.h>

bool track_table_init(track_table *table, int max_visible, int slots) {
    /* Lost tracks wait beside the visible ones for the next update. */
    *table = (track_table){.capacity = 2 * max_visible, .max_visible = max_visible};
    size_t buckets = 1;
    while (buckets < 2 * (size_t)table->capacity) {
        buckets *= 2;
    }
    table->bucket_mask = buckets - 1;
    table->buckets = calloc(buckets, sizeof *table->buckets);
    table->tracks = calloc((size_t)table->capacity, sizeof *table->tracks);
    table->observations =
        calloc((size_t)table->capacity * (size_t)slots, sizeof *table->observations);
    if (!table->buckets || !table->tracks || !table->observations) {
        return false;
    }
    for (int i = 0; i < table->capacity; i++) {
        table->tracks[i].observations = table->observations + i * slots;
    }
    return true;
}

void track_table_free(track_table *table) {
    free(table->buckets);
    free(table->tracks);
    free(table->observations);
}

void track_table_clear(track_table *table) {
    for (int i = 0; i < table->capacity; i++) {
        table->tracks[i] = (track){.observations = table->tracks[i].observations};
    }
}

/* The bucket that holds the id, or the empty one where it belongs. */
static int *bucket_of(const track_table *table, uint64_t id) {
    size_t at = (size_t)((id * 0x9e3779b97f4a7c15U) >> 40U) & table->bucket_mask;
    while (table->buckets[at] >= 0 && table->tracks[table->buckets[at]].latest.id != id) {
        at = (at + 1) & table->bucket_mask;
    }
    return &table->buckets[at];
}

static void begin_frame(track_table *table, int slot) {
    for (size_t i = 0; i <= table->bucket_mask; i++) {
        table->buckets[i] = -1;
    }
    for (int i = 0; i < table->capacity; i++) {
        track *t = &table->tracks[i];
        t->unused &= ~slot_bit(slot);
        t->in_use = t->visible || t->persistent || t->unused != 0;
        t->visible = false;
        if (t->in_use) {
            *bucket_of(table, t->latest.id) = i;
        }
    }
}

static bool record(track *t, const camera_model *camera, int slot, const track_point *point) {
    if (t->visible || !observation_from_pixel(camera, point->at, &t->observations[slot])) {
        return false;
    }
    t->latest = *point;
    t->in_use = t->visible = true;
    t->unused |= slot_bit(slot);
    return true;
}

void track_table_add_frame(track_table *table, const camera_model *camera, int slot,
                           const track_point *points, size_t count) {
    begin_frame(table, slot);
    int visible = 0;
    for (size_t i = 0; i < count; i++) {
        const int known = *bucket_of(table, points[i].id);
        visible += known >= 0 && record(&table->tracks[known], camera, slot, &points[i]);
    }
    int vacant = 0;
    for (size_t i = 0; i < count && visible < table->max_visible; i++) {
        while (vacant < table->capacity && table->tracks[vacant].in_use) {
            vacant++;
        }
        int *bucket = bucket_of(table, points[i].id);
        if (*bucket < 0 && vacant < table->capacity &&
            record(&table->tracks[vacant], camera, slot, &points[i])) {
            *bucket = vacant;
            visible++;
        }
    }
}

void track_list_unused(const track *t, const vio_state *s, observation_list *list) {
    list->count = 0;
    for (int i = 0, slot = s->newest; i < s->slots; i++) {
        slot = slot + 1 < s->slots ? slot + 1 : 0;
        if (t->unused & slot_bit(slot)) {
            list->clones[list->count] = slot;
            list->poses[list->count] = &s->poses[slot];
            list->observations[list->count++] = &t->observations[slot];
        }
    }
}
