#include "estimator/tracker/tracker.h"

#include <limits.h>
#include <stdlib.h>

#include "estimator/tracker/consensus.h"
#include "estimator/tracker/corner_grid.h"
#include "estimator/tracker/flow.h"
#include "estimator/tracker/image_screen.h"
#include "estimator/tracker/patch.h"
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

/* Ground a few centimetres from the lens is a blur in which a patch sees only noise. Tracks there
 * are coarse: their patches come from an image of a quarter of the size. */
enum { FINE = 0, COARSE = 2 }; /* halvings */
/* A coarse track becomes fine once the fine patch promises this. */
#define SHARP_SIGMA_PX 0.1

/* A track ends past any of these. */
#define MIN_CORRELATION 0.8
#define MAX_SIGMA_PX 0.5
#define MAX_DISAGREEMENT_PX 2.0 /* between the flow and the patch, in the patch's pixels */
#define MAX_GEOMETRY_MISS_PX 1.0

/* Past this the patch no longer shows the same detail, and is taken anew. */
#define MAX_STRETCH 1.3
#define RECEDING_AREA_RATIO 0.7
/* The position error at which the quality is a half. */
#define HALF_QUALITY_PX 0.25
/* Of a new track, whose patch has not been matched yet. */
#define ASSUMED_RESIDUAL_GREY 3.0
/* The scene moves if most tracks go further than this from one image to the next. */
#define MOVING_PX 0.15

typedef struct {
    patch *look;
    int halvings;
    patch_pose pose; /* in the image that the patch comes from */
    tango_vec3 ray;
    pixel motion; /* from one image to the next */
    double sigma_px;
    bool receding; /* its patch was last renewed because it had shrunk */
} track_state;

/* The arrays share their indices. Every state, used or not, owns a patch. */
struct tracker {
    tracker_config config;
    const pixel_kernels *kernels;
    pyramid tracked, arriving;
    image_screen screen;
    corner_grid grid;
    track_point *tracks;
    track_state *states;
    track_state *found; /* in the arriving image; kept apart until that proves usable */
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
    const size_t capacity = (size_t)t->config.max_tracks + MAX_RELOCATED;
    t->tracks = calloc(capacity, sizeof *t->tracks);
    t->states = calloc(capacity, sizeof *t->states);
    t->found = calloc(capacity, sizeof *t->found);
    t->matches = calloc(capacity, sizeof *t->matches);
    t->patches = calloc(capacity, sizeof *t->patches);
    if (!t->tracks || !t->states || !t->found || !t->matches || !t->patches) {
        return false;
    }
    for (size_t i = 0; i < capacity; i++) {
        t->states[i].look = &t->patches[i];
    }
    const int width = t->config.camera.width_px;
    const int height = t->config.camera.height_px;
    const int margin = PATCH_MARGIN_PX + 2;
    const pixel_box area = {margin, margin, width - margin, height - margin};
    return pyramid_init(&t->tracked, width, height) && pyramid_init(&t->arriving, width, height) &&
           corner_grid_init(&t->grid, area, t->config.max_tracks);
}

tracker *tracker_create(const tracker_config *config, fault *f) {
    if (!check_config(config, f)) {
        return NULL;
    }
    tracker *t = malloc(sizeof *t);
    if (t != NULL) {
        *t = (tracker){.config = *config, .kernels = pixel_kernels_fastest()};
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
        pyramid_free(&t->tracked);
        pyramid_free(&t->arriving);
        corner_grid_free(&t->grid);
        free(t->tracks);
        free(t->states);
        free(t->found);
        free(t->matches);
        free(t->patches);
        free(t);
    }
}

static double quality_of(double sigma_px) { return 1 / (1 + square(sigma_px / HALF_QUALITY_PX)); }

static double distance_squared(pixel a, pixel b) {
    return square(a.u_px - b.u_px) + square(a.v_px - b.v_px);
}

/* Drops the tracks whose match is not kept, leaving the rest in order. */
static void drop_lost(tracker *t) {
    size_t kept = 0;
    for (size_t i = 0; i < t->count; i++) {
        if (t->matches[i].kept) {
            patch *spare = t->states[kept].look;
            patch *own = t->states[i].look;
            t->states[kept] = t->states[i];
            t->states[i].look = spare;
            t->states[kept].look = own;
            t->tracks[kept] = t->tracks[i];
            t->matches[kept++] = t->matches[i];
        }
    }
    t->count = kept;
}

static pixel scaled(pixel at, double factor) { return (pixel){at.u_px * factor, at.v_px * factor}; }

static pixel position(const track_state *state) {
    return scaled(state->pose.at, 1 << state->halvings);
}

static const grey_image *patch_source(const tracker *t, const grey_image *image, int halvings) {
    return halvings == FINE ? image : &t->arriving.levels[halvings - 1];
}

/* Moves a track into the arriving image. False if it is lost. */
static bool follow(const tracker *t, const grey_image *image, track_state *state) {
    const double images = t->skipped + 1;
    const pixel from = position(state);
    const double scale = 1 << state->halvings;
    pixel rough = {from.u_px + images * state->motion.u_px,
                   from.v_px + images * state->motion.v_px};
    if (!flow_follow(t->kernels, &t->tracked, &t->arriving, state->halvings, from, &rough)) {
        return false;
    }
    state->pose.at = scaled(rough, 1 / scale);
    patch_fit fit;
    if (!patch_align(state->look, t->kernels, patch_source(t, image, state->halvings), &state->pose,
                     &fit)) {
        return false;
    }
    const pixel at = position(state);
    state->motion = (pixel){(at.u_px - from.u_px) / images, (at.v_px - from.v_px) / images};
    state->sigma_px = scale * fit.sigma_px;
    return fit.correlation >= MIN_CORRELATION && state->sigma_px <= MAX_SIGMA_PX &&
           distance_squared(at, rough) <= square(scale * MAX_DISAGREEMENT_PX) &&
           camera_unproject(&t->config.camera, at, &state->ray);
}

/* Fills `found` and `matches`. False if the image is garbled. */
static bool follow_all(tracker *t, const grey_image *image) {
    size_t found = 0;
    for (size_t i = 0; i < t->count; i++) {
        t->found[i] = t->states[i];
        const bool kept = follow(t, image, &t->found[i]);
        t->matches[i] = (ray_match){t->states[i].ray, t->found[i].ray, kept};
        found += kept;
    }
    return t->followed < MANY_TRACKS || found * GARBLED_SHARE >= t->followed ||
           t->skipped >= MAX_GARBLED;
}

/* Takes a patch anew if it is stretched, or coarse on sharp ground. False if the track is lost. */
static bool renew_patch(const tracker *t, const grey_image *image, track_state *state) {
    if (state->halvings != FINE) {
        patch fine;
        patch_pose pose = {.at = position(state)};
        if (patch_take(&fine, t->kernels, image, &pose) &&
            patch_sigma_px(&fine, ASSUMED_RESIDUAL_GREY) < SHARP_SIGMA_PX) {
            *state->look = fine;
            state->pose = pose;
            state->halvings = FINE;
        }
    }
    if (patch_stretch(&state->pose) < MAX_STRETCH) {
        return true;
    }
    state->receding = patch_area_ratio(&state->pose) < RECEDING_AREA_RATIO;
    return patch_take(state->look, t->kernels, patch_source(t, image, state->halvings),
                      &state->pose);
}

/* Makes what was found the tracks, less those that no rigid scene explains. */
static void keep_found(tracker *t, const grey_image *image) {
    for (size_t i = 0; i < t->count; i++) {
        track_state *state = &t->states[i];
        *state = t->found[i];
        t->tracks[i].at = position(state);
        t->tracks[i].quality = quality_of(state->sigma_px);
        t->matches[i].kept = t->matches[i].kept && renew_patch(t, image, state);
    }
    drop_lost(t);
    consensus_mark(t->matches, t->count, MAX_GEOMETRY_MISS_PX / t->config.camera.fu_px);
    drop_lost(t);
    t->followed = t->count;
}

static bool scene_moves(const tracker *t) {
    size_t moving = 0;
    for (size_t i = 0; i < t->count; i++) {
        moving += distance_squared(t->states[i].motion, (pixel){0, 0}) > square(MOVING_PX);
    }
    return 2 * moving > t->count;
}

/* The best guess at how a new track will move. */
static pixel nearest_motion(const tracker *t, pixel at) {
    pixel motion = {0, 0};
    double nearest = INFINITY;
    for (size_t i = 0; i < t->count; i++) {
        const double distance = distance_squared(at, t->tracks[i].at);
        if (distance < nearest) {
            nearest = distance;
            motion = t->states[i].motion;
        }
    }
    return motion;
}

/* In the emptiest cell that has fewer tracks than `limit`. False if none has a corner. */
static bool start_track(tracker *t, const grey_image *image, int halvings, int limit) {
    const corner_search search = {t->kernels, &t->arriving, halvings, t->tracks, t->count};
    track_state *state = &t->states[t->count];
    pixel at;
    if (!corner_grid_next(&t->grid, &search, limit, &at)) {
        return false;
    }
    state->halvings = halvings;
    state->pose.at = scaled(at, 1.0 / (1 << halvings));
    if (patch_take(state->look, t->kernels, patch_source(t, image, halvings), &state->pose) &&
        camera_unproject(&t->config.camera, at, &state->ray)) {
        state->receding = false;
        state->motion = nearest_motion(t, at);
        /* Each halving halves the noise and doubles the pixel. */
        const double sigma_px = patch_sigma_px(state->look, ASSUMED_RESIDUAL_GREY);
        t->matches[t->count].kept = true;
        t->tracks[t->count++] = (track_point){++t->last_id, at, quality_of(sigma_px)};
    }
    return true;
}

/* Ends tracks that crowd together, and fills the empty places. */
static void replenish(tracker *t, const grey_image *image) {
    corner_grid_clear(&t->grid, t->count == 0);
    for (size_t i = 0; i < t->count; i++) {
        t->matches[i].kept = corner_grid_add(&t->grid, t->tracks, (int)i, t->states[i].receding);
    }
    for (int i = 0; i < MAX_RELOCATED; i++) {
        grid_cell *fullest = corner_grid_most_crowded(&t->grid);
        if (!fullest || !start_track(t, image, FINE, fullest->tracks - t->grid.crowd)) {
            break;
        }
        t->matches[corner_grid_remove(&t->grid, fullest)].kept = false;
    }
    drop_lost(t);
    size_t places = (size_t)t->config.max_tracks - t->count;
    while (places > 0 && start_track(t, image, FINE, INT_MAX)) {
        places--;
    }
    while (2 * places > (size_t)t->config.max_tracks && start_track(t, image, COARSE, INT_MAX)) {
        places--;
    }
}

/* A blank image comes here once the tracks have ended, as it may still have faint corners. */
static void track(tracker *t, const grey_image *image, image_kind kind) {
    keep_found(t, image);
    const bool moves = scene_moves(t);
    replenish(t, image);
    if (kind == IMAGE_BLANK && t->count == 0) {
        t->counts.blank++;
    } else {
        t->counts.flicker += image_screen_accept(&t->screen, moves);
    }
    const pyramid spare = t->tracked;
    t->tracked = t->arriving;
    t->arriving = spare;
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
    const camera_model *camera = &t->config.camera;
    if (image->width_px != camera->width_px || image->height_px != camera->height_px) {
        return FAIL(f, "the image has %d x %d pixels, but the calibration is for %d x %d",
                    image->width_px, image->height_px, camera->width_px, camera->height_px);
    }
    t->counts.images++;
    pyramid_build(&t->arriving, t->kernels, image);
    const image_kind kind = image_screen_judge(&t->screen, &t->tracked, &t->arriving);
    if (kind == IMAGE_REPEATED) {
        skip(t, &t->counts.repeated);
    } else if (kind == IMAGE_BLANK && t->count > 0) {
        skip(t, &t->counts.blank);
    } else if (!follow_all(t, image)) {
        skip(t, &t->counts.garbled);
    } else {
        track(t, image, kind);
    }
    *tracks = t->tracks;
    *count = t->skipped > 0 ? 0 : t->count;
    return true;
}

bool tracker_left_out(const tracker *t) { return t->skipped > 0 && t->count > 0; }

tracker_counts tracker_get_counts(const tracker *t) { return t->counts; }
