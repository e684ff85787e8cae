#include "estimator/tracker/tracker.h"

#include <limits.h>
#include <stdlib.h>

#include "estimator/tracker/consensus.h"
#include "estimator/tracker/corner_grid.h"
#include "estimator/tracker/image_screen.h"
#include "estimator/tracker/point_track.h"
#include "math/vec3.h"

enum {
    MIN_SIDE_PX = 64,
    MAX_TRACKS = 5000,
    MAX_RELOCATED = 8, /* tracks an image that leave a crowded cell for a new corner */
    /* An image is garbled if it would end all but one in GARBLED_SHARE of many running tracks. */
    GARBLED_SHARE = 10,
    MANY_TRACKS = 20,
    MAX_GARBLED = 2 /* in a row; after that it is the scene that has changed */
};

/* A track ends if it misses the geometry that the others share by more. */
#define MAX_GEOMETRY_MISS_PX 1.0

/* The scene moves if most tracks go further than this from one image to the next. */
#define MOVING_PX 0.15

/* The arrays share their indices. Every state, used or not, owns a patch. */
struct tracker {
    int max_tracks;
    tracker_view view;
    image_screen screen;
    corner_grid grid;
    track_point *tracks;
    point_track *states;
    point_track *found; /* in the arriving image; kept apart until that proves usable */
    ray_match *matches;
    patch *patches;
    size_t count;
    size_t followed; /* of those, how many are older than the last tracked image */
    uint64_t last_id;
    int skipped; /* images since the last that was tracked */
    tracker_counts counts;
};

static bool check_config(const tracker_config *config, fault *f) {
    const camera_model *camera = &config->camera;
    if (camera->width_px < MIN_SIDE_PX || camera->width_px > IMAGE_MAX_SIDE_PX ||
        camera->height_px < MIN_SIDE_PX || camera->height_px > IMAGE_MAX_SIDE_PX) {
        return FAIL(f, "cannot track images of %d x %d pixels: each side must be from %d to %d",
                    camera->width_px, camera->height_px, MIN_SIDE_PX, IMAGE_MAX_SIDE_PX);
    }
    if (config->max_tracks < 1 || config->max_tracks > MAX_TRACKS) {
        return FAIL(f, "cannot keep %d tracks: the number must be from 1 to %d", config->max_tracks,
                    MAX_TRACKS);
    }
    return true;
}

static bool allocate(tracker *t) {
    const size_t capacity = (size_t)t->max_tracks + MAX_RELOCATED;
    t->tracks = calloc(capacity, sizeof *t->tracks);
    t->states = calloc(capacity, sizeof *t->states);
    t->found = calloc(capacity, sizeof *t->found);
    t->matches = calloc(capacity, sizeof *t->matches);
    t->patches = aligned_alloc(_Alignof(patch), capacity * sizeof *t->patches);
    if (!t->tracks || !t->states || !t->found || !t->matches || !t->patches) {
        return false;
    }
    for (size_t i = 0; i < capacity; i++) {
        t->states[i].patch = &t->patches[i];
    }
    const int width = t->view.camera.width_px;
    const int height = t->view.camera.height_px;
    const int margin = PATCH_MARGIN_PX + 2;
    const pixel_box area = {margin, margin, width - margin, height - margin};
    return pyramid_init(&t->view.tracked, width, height) &&
           pyramid_init(&t->view.arriving, width, height) &&
           corner_grid_init(&t->grid, area, t->max_tracks);
}

tracker *tracker_create(const tracker_config *config, fault *f) {
    if (!check_config(config, f)) {
        return NULL;
    }
    tracker *t = malloc(sizeof *t);
    if (t != NULL) {
        *t = (tracker){.max_tracks = config->max_tracks,
                       .view = {.kernels = pixel_kernels_supported(0), .camera = config->camera}};
    }
    if (t == NULL || !allocate(t)) {
        fault_set(f, "out of memory for the tracker");
        tracker_destroy(t);
        return NULL;
    }
    return t;
}

void tracker_destroy(tracker *t) {
    if (t != NULL) {
        pyramid_free(&t->view.tracked);
        pyramid_free(&t->view.arriving);
        corner_grid_free(&t->grid);
        free(t->tracks);
        free(t->states);
        free(t->found);
        free(t->matches);
        free(t->patches);
        free(t);
    }
}

/* Drops the tracks whose match is not kept, leaving the rest in order. */
static void drop_lost(tracker *t) {
    size_t kept = 0;
    for (size_t i = 0; i < t->count; i++) {
        if (t->matches[i].kept) {
            patch *spare = t->states[kept].patch;
            patch *own = t->states[i].patch;
            t->states[kept] = t->states[i];
            t->states[i].patch = spare;
            t->states[kept].patch = own;
            t->tracks[kept] = t->tracks[i];
            t->matches[kept++] = t->matches[i];
        }
    }
    t->count = kept;
}

/* Fills `found` and `matches`. False if the image is garbled. */
static bool follow_all(tracker *t) {
    size_t found = 0;
    flow_surprise surprise = {0};
    for (size_t i = 0; i < t->count; i++) {
        t->found[i] = t->states[i];
        const bool kept = point_track_follow(&t->found[i], &t->view, t->skipped + 1, &surprise);
        t->matches[i] = (ray_match){t->states[i].ray, t->found[i].ray, kept};
        found += kept;
    }
    return t->followed < MANY_TRACKS || found * GARBLED_SHARE >= t->followed ||
           t->skipped >= MAX_GARBLED;
}

/* Makes what was found the tracks, less those that no rigid scene explains. */
static void keep_found(tracker *t) {
    for (size_t i = 0; i < t->count; i++) {
        point_track *state = &t->states[i];
        *state = t->found[i];
        t->tracks[i].at = point_track_position(state);
        t->tracks[i].quality = point_track_quality(state);
        t->matches[i].kept = t->matches[i].kept && point_track_renew(state, &t->view);
    }
    drop_lost(t);
    consensus_mark(t->matches, t->count, MAX_GEOMETRY_MISS_PX / t->view.camera.fu_px);
    drop_lost(t);
    t->followed = t->count;
}

static bool scene_moves(const tracker *t) {
    size_t moving = 0;
    for (size_t i = 0; i < t->count; i++) {
        moving += pixel_distance_squared(t->states[i].motion, (pixel){0, 0}) > square(MOVING_PX);
    }
    return 2 * moving > t->count;
}

/* The best guess at how a new track will move. */
static pixel nearest_motion(const tracker *t, pixel at) {
    pixel motion = {0, 0};
    double nearest = INFINITY;
    for (size_t i = 0; i < t->count; i++) {
        const double distance = pixel_distance_squared(at, t->tracks[i].at);
        if (distance < nearest) {
            nearest = distance;
            motion = t->states[i].motion;
        }
    }
    return motion;
}

/* In the emptiest cell that has fewer tracks than `limit`. False if none has a corner. */
static bool start_track(tracker *t, int halvings, int limit) {
    const corner_search search = {t->view.kernels, &t->view.arriving, halvings, t->tracks,
                                  t->count};
    point_track *state = &t->states[t->count];
    pixel at;
    if (!corner_grid_next(&t->grid, &search, limit, &at)) {
        return false;
    }
    if (point_track_begin(state, &t->view, at, halvings)) {
        state->motion = nearest_motion(t, at);
        t->matches[t->count].kept = true;
        t->tracks[t->count++] = (track_point){++t->last_id, at, point_track_quality(state)};
    }
    return true;
}

/* Ends tracks that crowd together, and fills the empty places. */
static void replenish(tracker *t) {
    corner_grid_clear(&t->grid, t->count == 0);
    for (size_t i = 0; i < t->count; i++) {
        t->matches[i].kept = corner_grid_add(&t->grid, t->tracks, (int)i, t->states[i].receding);
    }
    for (int i = 0; i < MAX_RELOCATED; i++) {
        grid_cell *fullest = corner_grid_most_crowded(&t->grid);
        if (!fullest || !start_track(t, TRACK_FINE, fullest->tracks - t->grid.crowd)) {
            break;
        }
        t->matches[corner_grid_remove(&t->grid, fullest)].kept = false;
    }
    drop_lost(t);
    size_t places = (size_t)t->max_tracks - t->count;
    while (places > 0 && start_track(t, TRACK_FINE, INT_MAX)) {
        places--;
    }
    while (2 * places > (size_t)t->max_tracks && start_track(t, TRACK_COARSE, INT_MAX)) {
        places--;
    }
}

/* A blank image comes here once the tracks have ended, as it may still have faint corners. */
static void track(tracker *t, image_kind kind) {
    keep_found(t);
    const bool moves = scene_moves(t);
    replenish(t);
    if (kind == IMAGE_BLANK && t->count == 0) {
        t->counts.blank++;
    } else {
        t->counts.flicker += image_screen_accept(&t->screen, moves);
    }
    const pyramid spare = t->view.tracked;
    t->view.tracked = t->view.arriving;
    t->view.arriving = spare;
    t->skipped = 0;
}

/* Counts an image that is not tracked, and ends the tracks once too many have passed. */
static void skip(tracker *t, size_t *counter) {
    ++*counter;
    if (t->skipped < TRACKER_MAX_LEFT_OUT) {
        t->skipped++;
    } else {
        t->count = t->followed = 0;
    }
}

bool tracker_step(tracker *t, const grey_image *image, const track_point **tracks, size_t *count,
                  fault *f) {
    const camera_model *camera = &t->view.camera;
    if (image->width_px != camera->width_px || image->height_px != camera->height_px) {
        return FAIL(f, "the image has %d x %d pixels, but the calibration is for %d x %d",
                    image->width_px, image->height_px, camera->width_px, camera->height_px);
    }
    t->counts.images++;
    t->view.image = *image;
    pyramid_build(&t->view.arriving, t->view.kernels, image);
    const image_kind kind = image_screen_judge(&t->screen, &t->view.tracked, &t->view.arriving);
    if (kind == IMAGE_REPEATED) {
        skip(t, &t->counts.repeated);
    } else if (kind == IMAGE_BLANK && t->count > 0) {
        skip(t, &t->counts.blank);
    } else if (!follow_all(t)) {
        skip(t, &t->counts.garbled);
    } else {
        track(t, kind);
    }
    *tracks = t->tracks;
    *count = t->skipped > 0 ? 0 : t->count;
    return true;
}

bool tracker_left_out(const tracker *t) { return t->skipped > 0 && t->count > 0; }

tracker_counts tracker_get_counts(const tracker *t) { return t->counts; }
