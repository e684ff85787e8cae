#include "estimator/tracker/point_track.h"

#include "estimator/tracker/flow.h"

/* A track ends past any of these. */
#define MIN_CORRELATION 0.8
#define MAX_SIGMA_PX 0.5
#define MAX_DISAGREEMENT_PX 2.0 /* between the flow and the patch, in the patch's pixels */

/* A track that is found this near its prediction needs no search on the coarse levels. */
#define PREDICTED_PX 2.0
enum { LEADING_TRACKS = 8 }; /* are always sought on every level */

/* Past this the patch no longer shows the same detail, and is taken anew. */
#define MAX_STRETCH 1.3
#define RECEDING_AREA_RATIO 0.7
/* A coarse track becomes fine once a fine patch would be this exact. */
#define SHARP_SIGMA_PX 0.1
/* The position error at which the quality is a half. */
#define HALF_QUALITY_PX 0.25
/* Of a patch that has not been matched yet. */
#define ASSUMED_RESIDUAL_GREY 3.0

static pixel scaled(pixel at, double factor) { return (pixel){at.u_px * factor, at.v_px * factor}; }

static const grey_image *patch_source(const tracker_view *view, int halvings) {
    return halvings == TRACK_FINE ? &view->image : &view->arriving.levels[halvings - 1];
}

static bool take_patch(point_track *track, const tracker_view *view) {
    return patch_take(track->patch, view->kernels, patch_source(view, track->halvings),
                      &track->pose);
}

pixel point_track_position(const point_track *track) {
    return scaled(track->pose.at, 1 << track->halvings);
}

double point_track_quality(const point_track *track) {
    return 1 / (1 + square(track->sigma_px / HALF_QUALITY_PX));
}

bool point_track_begin(point_track *track, const tracker_view *view, pixel at, int halvings) {
    *track = (point_track){.patch = track->patch,
                           .halvings = halvings,
                           .pose = {.at = scaled(at, 1.0 / (1 << halvings))}};
    if (!take_patch(track, view)) {
        return false;
    }
    /* A halving doubles the pixel and halves its noise, so this holds for a coarse track too. */
    track->sigma_px = patch_sigma_px(track->patch, ASSUMED_RESIDUAL_GREY);
    return camera_unproject(&view->camera, at, &track->ray);
}

/* A change of the camera's turn moves all tracks alike, so the first few predict the rest. */
static bool follow_roughly(const point_track *track, const tracker_view *view, pixel steady,
                           const flow_surprise *surprise, pixel *rough) {
    const pixel from = point_track_position(track);
    const pixel predicted = {steady.u_px + surprise->mean.u_px, steady.v_px + surprise->mean.v_px};
    *rough = predicted;
    if (surprise->count >= LEADING_TRACKS &&
        flow_follow(view->kernels, &view->tracked, &view->arriving, track->halvings,
                    track->halvings, from, rough) &&
        pixel_distance_squared(*rough, predicted) < square(PREDICTED_PX)) {
        return true;
    }
    *rough = surprise->count >= LEADING_TRACKS ? predicted : steady;
    return flow_follow(view->kernels, &view->tracked, &view->arriving, PYRAMID_LEVELS - 1,
                       track->halvings, from, rough);
}

bool point_track_follow(point_track *track, const tracker_view *view, int images,
                        flow_surprise *surprise) {
    const double scale = 1 << track->halvings;
    const pixel from = point_track_position(track);
    const pixel steady = {from.u_px + images * track->motion.u_px,
                          from.v_px + images * track->motion.v_px};
    pixel rough;
    if (!follow_roughly(track, view, steady, surprise, &rough)) {
        return false;
    }
    track->pose.at = scaled(rough, 1 / scale);
    patch_fit fit;
    if (!patch_align(track->patch, view->kernels, patch_source(view, track->halvings), &track->pose,
                     &fit)) {
        return false;
    }
    const pixel at = point_track_position(track);
    track->motion = (pixel){(at.u_px - from.u_px) / images, (at.v_px - from.v_px) / images};
    track->sigma_px = scale * fit.sigma_px;
    if (!(fit.correlation >= MIN_CORRELATION && track->sigma_px <= MAX_SIGMA_PX &&
          pixel_distance_squared(at, rough) <= square(scale * MAX_DISAGREEMENT_PX))) {
        return false;
    }
    const double gain = 1.0 / ++surprise->count;
    surprise->mean.u_px += gain * (at.u_px - steady.u_px - surprise->mean.u_px);
    surprise->mean.v_px += gain * (at.v_px - steady.v_px - surprise->mean.v_px);
    return camera_unproject(&view->camera, at, &track->ray);
}

bool point_track_renew(point_track *track, const tracker_view *view) {
    if (track->halvings != TRACK_FINE) {
        patch fine;
        patch_pose pose = {.at = point_track_position(track)};
        if (patch_take(&fine, view->kernels, &view->image, &pose) &&
            patch_sigma_px(&fine, ASSUMED_RESIDUAL_GREY) < SHARP_SIGMA_PX) {
            *track->patch = fine;
            track->pose = pose;
            track->halvings = TRACK_FINE;
        }
    }
    if (patch_stretch(&track->pose) < MAX_STRETCH) {
        return true;
    }
    track->receding = patch_area_ratio(&track->pose) < RECEDING_AREA_RATIO;
    return take_patch(track, view);
}
