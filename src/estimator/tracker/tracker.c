#include "estimator/tracker/tracker.h"

#include <stdlib.h>

#include "estimator/tracker/consensus.h"
#include "estimator/tracker/corner_grid.h"
#include "estimator/tracker/patch.h"
#include "math/vec3.h"

enum { MIN_SIDE_PX = 64, MAX_TRACKS = 5000 };

/* A track ends past any of these. */
#define MIN_CORRELATION 0.8
#define MAX_SIGMA_PX 0.5
#define MAX_DISAGREEMENT_PX 2.0 /* between the flow and the patch */
#define MAX_GEOMETRY_MISS_PX 1.0

/* Past this the patch no longer shows the same detail, and is taken anew. */
#define MAX_STRETCH 1.3
/* The position error at which the quality is a half. */
#define HALF_QUALITY_PX 0.25
/* Of a new track, whose patch has not been matched yet. */
#define ASSUMED_RESIDUAL_GREY 3.0

typedef struct {
    patch *look;
    tango_vec3 ray;
    pixel motion; /* since the image before */
} track_state;

/* The arrays hold max_tracks and share their indices. Every state, used or not, owns a patch. */
struct tracker {
    tracker_config config;
    flow *images;
    corner_grid grid;
    track_point *tracks;
    track_state *states;
    flow_point *moves;
    ray_match *matches;
    patch *patches;
    size_t count;
    uint64_t last_id;
    bool left_out;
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

static bool allocate_tracks(tracker *t, size_t capacity) {
    t->tracks = calloc(capacity, sizeof *t->tracks);
    t->states = calloc(capacity, sizeof *t->states);
    t->moves = calloc(capacity, sizeof *t->moves);
    t->matches = calloc(capacity, sizeof *t->matches);
    t->patches = calloc(capacity, sizeof *t->patches);
    if (!t->tracks || !t->states || !t->moves || !t->matches || !t->patches) {
        return false;
    }
    for (size_t i = 0; i < capacity; i++) {
        t->states[i].look = &t->patches[i];
    }
    return true;
}

tracker *tracker_create(const tracker_config *config, fault *f) {
    if (!check_config(config, f)) {
        return NULL;
    }
    tracker *t = calloc(1, sizeof *t);
    if (t == NULL || !allocate_tracks(t, (size_t)config->max_tracks)) {
        fault_set(f, "out of memory for the tracker");
        tracker_destroy(t);
        return NULL;
    }
    t->config = *config;
    const int margin = PATCH_MARGIN_PX + 2;
    const flow_box area = {margin, margin, config->camera.width_px - margin,
                           config->camera.height_px - margin};
    corner_grid_init(&t->grid, area, config->max_tracks);
    t->images = flow_create(f);
    if (t->images == NULL) {
        tracker_destroy(t);
        return NULL;
    }
    return t;
}

void tracker_destroy(tracker *t) {
    if (t != NULL) {
        flow_destroy(t->images);
        free(t->tracks);
        free(t->states);
        free(t->moves);
        free(t->matches);
        free(t->patches);
        free(t);
    }
}

static double quality_of(double sigma_px) { return 1 / (1 + square(sigma_px / HALF_QUALITY_PX)); }

static pixel difference(pixel a, pixel b) { return (pixel){a.u_px - b.u_px, a.v_px - b.v_px}; }

static double length_squared(pixel a) { return square(a.u_px) + square(a.v_px); }

/* Drops the tracks whose match is not kept, leaving the rest in order. */
static void drop_lost(tracker *t) {
    size_t kept = 0;
    for (size_t i = 0; i < t->count; i++) {
        if (t->matches[i].kept) {
            const track_state spare = t->states[kept];
            t->states[kept] = t->states[i];
            t->states[i] = spare;
            t->tracks[kept] = t->tracks[i];
            t->matches[kept++] = t->matches[i];
        }
    }
    t->count = kept;
}

static bool follow_roughly(tracker *t, fault *f) {
    for (size_t i = 0; i < t->count; i++) {
        const pixel at = t->tracks[i].at;
        const pixel motion = t->states[i].motion;
        t->moves[i] = (flow_point){at, {at.u_px + motion.u_px, at.v_px + motion.v_px}, false};
    }
    return flow_follow(t->images, t->moves, t->count, f);
}

/* False if the track is lost. */
static bool settle_track(tracker *t, size_t i, const grey_image *image) {
    const flow_point *move = &t->moves[i];
    track_state *state = &t->states[i];
    pixel at = move->to;
    patch_fit fit;
    t->matches[i].before = state->ray;
    if (!move->found || !patch_align(state->look, image, &at, &fit) ||
        fit.correlation < MIN_CORRELATION || fit.sigma_px > MAX_SIGMA_PX ||
        length_squared(difference(at, move->to)) > square(MAX_DISAGREEMENT_PX) ||
        !camera_unproject(&t->config.camera, at, &state->ray)) {
        return false;
    }
    t->matches[i].after = state->ray;
    t->tracks[i].at = at;
    t->tracks[i].quality = quality_of(fit.sigma_px);
    state->motion = difference(at, move->from);
    return patch_stretch(state->look) < MAX_STRETCH || patch_take(state->look, image, at);
}

/* The best guess at how a new track will move. */
static pixel nearest_motion(const tracker *t, pixel at) {
    pixel motion = {0, 0};
    double nearest = INFINITY;
    for (size_t i = 0; i < t->count; i++) {
        const double distance = length_squared(difference(at, t->tracks[i].at));
        if (distance < nearest) {
            nearest = distance;
            motion = t->states[i].motion;
        }
    }
    return motion;
}

static void start_track(tracker *t, const grey_image *image, pixel at) {
    track_state *state = &t->states[t->count];
    if (patch_take(state->look, image, at) &&
        camera_unproject(&t->config.camera, at, &state->ray)) {
        state->motion = nearest_motion(t, at);
        const double sigma_px = ASSUMED_RESIDUAL_GREY * sqrt(state->look->dilution);
        t->tracks[t->count++] = (track_point){++t->last_id, at, quality_of(sigma_px)};
    }
}

static bool replenish(tracker *t, const grey_image *image, fault *f) {
    corner_grid_begin(&t->grid, t->tracks, t->count);
    for (size_t slot = t->count; slot < (size_t)t->config.max_tracks; slot++) {
        flow_corner corner;
        if (!corner_grid_next(&t->grid, t->images, t->tracks, t->count, &corner, f)) {
            return false;
        }
        if (corner.gradient == 0) {
            break;
        }
        start_track(t, image, corner.at);
    }
    return true;
}

bool tracker_step(tracker *t, const grey_image *image, const track_point **tracks, size_t *count,
                  fault *f) {
    const camera_model *camera = &t->config.camera;
    if (image->width_px != camera->width_px || image->height_px != camera->height_px) {
        return FAIL(f, "the image has %d x %d pixels, but the calibration is for %d x %d",
                    image->width_px, image->height_px, camera->width_px, camera->height_px);
    }
    if (!flow_add_image(t->images, image, f) || !follow_roughly(t, f)) {
        return false;
    }
    for (size_t i = 0; i < t->count; i++) {
        t->matches[i].kept = settle_track(t, i, image);
    }
    drop_lost(t);
    consensus_mark(t->matches, t->count, MAX_GEOMETRY_MISS_PX / camera->fu_px);
    drop_lost(t);
    if (!replenish(t, image, f)) {
        return false;
    }
    t->counts.images++;
    *tracks = t->tracks;
    *count = t->count;
    return true;
}

bool tracker_left_out(const tracker *t) { return t->left_out; }

tracker_counts tracker_get_counts(const tracker *t) { return t->counts; }
