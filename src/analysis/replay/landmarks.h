/* Turns a frame's tracks into the control step's features, by triangulating as they come. */
#ifndef TANGO_ANALYSIS_REPLAY_LANDMARKS_H
#define TANGO_ANALYSIS_REPLAY_LANDMARKS_H

#include "formats/frame_source.h"
#include "formats/track_file.h"

typedef struct landmark_track landmark_track;

typedef struct {
    landmark_track *at; /* by increasing id */
    size_t count, capacity;
} track_list;

/* Start from {0} and set the camera. Memory follows the tracks of the last two frames. */
typedef struct {
    camera_model camera;
    track_list now, before;
    tango_feature *features;
    size_t feature_capacity;
    double typical_range_m;       /* of the landmarks last placed; 0 before the first */
    size_t rays_met, rays_missed; /* tracks that told, summed over the frames */
    size_t unusable_pixels;       /* where the lens model has no ray */
} landmark_map;

/* Fills the features and `triangulated` of a frame that has its pose. Every feature has its
 * measured bearing. One that cannot be placed yet is put at the others' range, with little weight.
 */
bool landmarks_update(landmark_map *map, const track_point *points, size_t count,
                      source_frame *frame, fault *f);
void landmarks_free(landmark_map *map);

#endif
