#include "analysis/calibrate/footage.h"

#include <math.h>
#include <stdlib.h>

#include "base/array.h"
#include "estimator/tracker/tracker.h"
#include "formats/image_file.h"

enum {
    PIECE_MIN_KEYFRAMES = 3,
    MAX_OPEN = 150, /* tracks in a keyframe; more cost time and add little */
    /* The image's size is wrong if more than one observation in this many lies outside it. */
    OUTSIDE_SHARE = 20
};

static const double KEYFRAME_INTERVAL_S = 0.09;
static const double STILL_INTERVAL_S = 1; /* while the scene stands still */

typedef struct {
    uint64_t id;
    track_piece piece;
} open_track;

typedef struct {
    footage *film;
    const camera_model *lens;
    size_t time_capacity, piece_capacity;
    open_track open[MAX_OPEN];
    size_t open_count;
    size_t observations, outside;
    pixel furthest;
} cutter;

static bool keep_piece(cutter *c, const track_piece *piece, fault *f) {
    footage *film = c->film;
    if (piece->count < PIECE_MIN_KEYFRAMES) {
        return true;
    }
    track_piece *pieces =
        array_reserve(film->pieces, &c->piece_capacity, film->piece_count + 1, sizeof *pieces, f);
    if (!pieces) {
        return false;
    }
    film->pieces = pieces;
    pieces[film->piece_count++] = *piece;
    return true;
}

static bool is_inside(const camera_model *lens, pixel at) {
    return at.u_px >= -1 && at.u_px <= lens->width_px && at.v_px >= -1 &&
           at.v_px <= lens->height_px;
}

static int by_id(const void *id, const void *point) {
    const uint64_t wanted = *(const uint64_t *)id;
    return (wanted > ((const track_point *)point)->id) -
           (wanted < ((const track_point *)point)->id);
}

static const track_point *find_track(const track_frame *frame, uint64_t id) {
    return frame->count ? bsearch(&id, frame->points, frame->count, sizeof *frame->points, by_id)
                        : NULL;
}

static bool scene_is_still(const cutter *c, const track_frame *frame) {
    size_t still = 0;
    for (size_t i = 0; i < c->open_count; i++) {
        const track_piece *piece = &c->open[i].piece;
        const track_point *point = find_track(frame, c->open[i].id);
        still +=
            point && footage_is_still(piece->at[piece->count - 1], point->at, c->lens->width_px);
    }
    return 4 * still > 3 * c->open_count;
}

/* Continues the open pieces into a keyframe, and ends those that are lost or due to be cut. Each
 * id has its own phase, so that the pieces overlap and tie all the keyframes together. */
static bool extend_pieces(cutter *c, const track_frame *frame, int keyframe, fault *f) {
    size_t kept = 0;
    for (size_t i = 0; i < c->open_count; i++) {
        open_track *track = &c->open[i];
        const track_point *point = find_track(frame, track->id);
        const bool is_due = (track->id + (uint64_t)keyframe) % PIECE_MAX_KEYFRAMES == 0 &&
                            track->piece.count >= PIECE_MAX_KEYFRAMES / 2;
        if (point && is_inside(c->lens, point->at) && !is_due &&
            track->piece.count < PIECE_MAX_KEYFRAMES) {
            track->piece.at[track->piece.count++] = point->at;
            c->open[kept++] = *track;
        } else if (!keep_piece(c, &track->piece, f)) {
            return false;
        }
    }
    c->open_count = kept;
    return true;
}

static void begin_pieces(cutter *c, const track_frame *frame, int keyframe) {
    const size_t continued = c->open_count;
    for (size_t i = 0; i < frame->count; i++) {
        const track_point *point = &frame->points[i];
        bool is_new = is_inside(c->lens, point->at);
        c->observations++;
        c->outside += !is_new;
        c->furthest =
            (pixel){fmax(c->furthest.u_px, point->at.u_px), fmax(c->furthest.v_px, point->at.v_px)};
        for (size_t k = 0; is_new && k < continued; k++) {
            is_new = c->open[k].id != point->id;
        }
        if (is_new && c->open_count < MAX_OPEN) {
            c->open[c->open_count++] = (open_track){point->id, {keyframe, 1, {point->at}}};
        }
    }
}

static bool add_frame(cutter *c, const track_frame *frame, fault *f) {
    footage *film = c->film;
    const int keyframe = film->keyframe_count;
    const double elapsed_s = keyframe > 0 ? frame->t_s - film->t_s[keyframe - 1] : INFINITY;
    if (elapsed_s < KEYFRAME_INTERVAL_S ||
        (elapsed_s < STILL_INTERVAL_S && scene_is_still(c, frame))) {
        return true;
    }
    double *t_s = array_reserve(film->t_s, &c->time_capacity, (size_t)keyframe + 1, sizeof *t_s, f);
    if (!t_s) {
        return false;
    }
    film->t_s = t_s;
    t_s[film->keyframe_count++] = frame->t_s;
    if (!extend_pieces(c, frame, keyframe, f)) {
        return false;
    }
    begin_pieces(c, frame, keyframe);
    return true;
}

static bool add_image(cutter *c, recording_reader *reader, tracker *corners, track_frame *frame,
                      fault *f) {
    grey_image image = {0};
    const bool tracked = recording_image(reader, &image, f) &&
                         tracker_step(corners, &image, &frame->points, &frame->count, f);
    image_free(&image);
    return tracked && (tracker_left_out(corners) || add_frame(c, frame, f));
}

bool footage_image_size(const recording *source, int *width_px, int *height_px, fault *f) {
    recording_reader *reader = recording_open(source, false, f);
    track_frame frame;
    grey_image image = {0};
    const bool ok = reader && recording_next_frame(reader, &frame, f) == READ_OK &&
                    recording_image(reader, &image, f);
    *width_px = image.width_px;
    *height_px = image.height_px;
    image_free(&image);
    recording_close(reader);
    return ok;
}

bool footage_load(footage *film, const recording *source, const camera_model *lens, double from_s,
                  double to_s, fault *f) {
    *film = (footage){0};
    cutter c = {.film = film, .lens = lens};
    const tracker_config config = tracker_config_default(lens);
    recording_reader *reader = recording_open(source, true, f);
    tracker *corners = reader && source->has_images ? tracker_create(&config, f) : NULL;
    bool ok = reader && (corners || !source->has_images);
    read_status status = READ_OK;
    track_frame frame;
    while (ok && (status = recording_next_frame(reader, &frame, f)) == READ_OK &&
           frame.t_s <= to_s) {
        ok = frame.t_s < from_s ||
             (corners ? add_image(&c, reader, corners, &frame, f) : add_frame(&c, &frame, f));
    }
    tracker_destroy(corners);
    recording_close(reader);
    if (!ok || status == READ_FAILED ||
        !extend_pieces(&c, &(track_frame){0}, film->keyframe_count, f)) {
        return false;
    }
    return c.outside * OUTSIDE_SHARE <= c.observations ||
           FAIL_AT(f, source->frames.text, 0,
                   "the tracks reach pixel (%.0f, %.0f), so the image is not %d x %d; check --size",
                   c.furthest.u_px, c.furthest.v_px, lens->width_px, lens->height_px);
}

void footage_free(footage *film) {
    free(film->t_s);
    free(film->pieces);
    *film = (footage){0};
}
