#include "analysis/replay/landmarks.h"

#include <stdlib.h>

#include "analysis/replay/triangulation.h"
#include "base/array.h"

/* Until something is placed. Far, so that a jitter of the poses does not pass for parallax. */
#define FIRST_RANGE_M 30.0
#define MAX_RANGE_M 1e5

struct landmark_track {
    uint64_t id;
    ray_sums rays;
    bool is_placed, was_placed;
};

static bool reserve(landmark_map *map, size_t count, fault *f) {
    landmark_track *tracks =
        array_reserve(map->now.at, &map->now.capacity, count + 1, sizeof *tracks, f);
    if (!tracks) {
        return false;
    }
    map->now.at = tracks;
    tango_feature *features =
        array_reserve(map->features, &map->feature_capacity, count + 1, sizeof *features, f);
    if (features) {
        map->features = features;
    }
    return features != NULL;
}

/* Both lists are sorted, so `*cursor` only moves on. */
static landmark_track continue_track(const track_list *before, size_t *cursor, uint64_t id) {
    while (*cursor < before->count && before->at[*cursor].id < id) {
        ++*cursor;
    }
    const bool is_known = *cursor < before->count && before->at[*cursor].id == id;
    return is_known ? before->at[*cursor] : (landmark_track){.id = id};
}

/* Returns how many were placed for the first time. */
static size_t place_landmarks(landmark_map *map, tango_vec3 centre_m) {
    size_t placed = 0;
    size_t new_count = 0;
    double log_ranges = 0;
    for (size_t i = 0; i < map->now.count; i++) {
        landmark_track *track = &map->now.at[i];
        tango_feature *feature = &map->features[i];
        track->is_placed = rays_intersect(&track->rays, &feature->p_world_m, &feature->sigma_m);
        const rays_verdict verdict = rays_judge(&track->rays);
        map->rays_met += verdict == RAYS_MEET;
        map->rays_missed += verdict == RAYS_MISS;
        if (track->is_placed) {
            log_ranges +=
                log(clamp(vec3_distance(feature->p_world_m, centre_m), 1e-3, MAX_RANGE_M));
            placed++;
            new_count += !track->was_placed;
            track->was_placed = true;
        }
    }
    /* A few among many may be chance. */
    if (placed > 0 && 4 * placed >= map->now.count) {
        map->typical_range_m = exp(log_ranges / (double)placed);
    }
    return new_count;
}

static void guess_the_rest(landmark_map *map, tango_quat q_world_body, tango_vec3 centre_m) {
    const double typical_m = map->typical_range_m > 0 ? map->typical_range_m : FIRST_RANGE_M;
    for (size_t i = 0; i < map->now.count; i++) {
        tango_feature *feature = &map->features[i];
        if (!map->now.at[i].is_placed) {
            const double range_m =
                clamp(rays_least_range_m(&map->now.at[i].rays), typical_m, MAX_RANGE_M);
            feature->p_world_m = vec3_add_scaled(
                centre_m, quat_rotate(q_world_body, feature->bearing_body), range_m);
            feature->sigma_m = range_m;
        }
    }
}

bool landmarks_update(landmark_map *map, const track_point *points, size_t count,
                      source_frame *frame, fault *f) {
    const track_list before = map->now;
    map->now = map->before;
    map->before = before;
    map->now.count = 0;
    if (!reserve(map, count, f)) {
        return false;
    }
    const tango_quat q_world_body = frame->frame.pose.q_world_body;
    const tango_vec3 centre_m = vec3_add(frame->frame.pose.p_world_m,
                                         quat_rotate(q_world_body, map->camera.p_body_camera_m));
    size_t cursor = 0;
    for (const track_point *point = points; point < points + count; point++) {
        tango_vec3 ray_camera;
        if (!camera_unproject(&map->camera, point->at, &ray_camera)) {
            map->unusable_pixels++;
            continue;
        }
        const tango_vec3 bearing_body = quat_rotate(map->camera.q_body_camera, ray_camera);
        landmark_track track = continue_track(&before, &cursor, point->id);
        rays_add(&track.rays, centre_m, quat_rotate(q_world_body, bearing_body));
        map->features[map->now.count] = (tango_feature){
            .id = point->id, .bearing_body = bearing_body, .quality = point->quality};
        map->now.at[map->now.count++] = track;
    }
    frame->triangulated = (double)place_landmarks(map, centre_m);
    guess_the_rest(map, q_world_body, centre_m);
    frame->frame.features = map->features;
    frame->frame.feature_count = map->now.count;
    return true;
}

void landmarks_free(landmark_map *map) {
    free(map->now.at);
    free(map->before.at);
    free(map->features);
}
