#include "estimator/intake/fixed_tracks.h"

#include "math/rotation.h"

/* Noise and vibration move a fixed track no further. */
static const double MAX_MOVE_PX = 3;
/* A track is suspect once the turn should have moved it this far, and many times as far as it
 * went. A point of the scene can be suspect too, for as long as travel cancels the turn. */
static const double SUSPECT_PX = 5;
static const double SUSPECT_RATIO = 8;
static const double CERTAIN_PX = 40;
enum { MIN_SUSPECTS = 5, MIN_MOVING = 4 };

bool track_has_moved(const remembered_track *track) { return track->moved_px > MAX_MOVE_PX; }

static bool is_suspect(const remembered_track *track) {
    return !track_has_moved(track) && track->turned_px > SUSPECT_PX &&
           track->turned_px > SUSPECT_RATIO * track->moved_px;
}

/* If nothing in the image moves, the turn is the gyro's bias, or the tracker is frozen. */
static bool scene_moves(const track_memory *memory, double turn_px) {
    size_t moving = 0;
    for (size_t i = 0; i < memory->count; i++) {
        moving += memory->tracks[i].step_px > 0.3 * turn_px && memory->tracks[i].moved_px > 1;
    }
    return moving >= MIN_MOVING;
}

size_t fixed_tracks_screen(track_memory *memory, const track_point *tracks,
                           const camera_model *camera, double t_s, tango_vec3 turn_camera_rad,
                           tango_quat *q_turned_camera, track_point *kept, intake_report *report) {
    if (scene_moves(memory, camera->fu_px * vec3_norm(turn_camera_rad))) {
        *q_turned_camera = quat_unit(quat_mul(*q_turned_camera, quat_exp(turn_camera_rad)));
    }
    size_t suspects = 0;
    for (size_t i = 0; i < memory->count; i++) {
        remembered_track *track = &memory->tracks[i];
        tango_vec3 ray;
        if (track_has_moved(track) || !camera_unproject(camera, track->born_at, &ray)) {
            continue;
        }
        ray = quat_rotate(*q_turned_camera, ray);
        if (vec3_equal(track->ray_turned, vec3(0, 0, 0))) {
            track->ray_turned = ray;
        }
        track->turned_px =
            fmax(track->turned_px, camera->fu_px * vec3_distance(ray, track->ray_turned));
        suspects += is_suspect(track);
    }
    size_t count = 0;
    for (size_t i = 0; i < memory->count; i++) {
        remembered_track *track = &memory->tracks[i];
        const bool is_certain = is_suspect(track) && track->turned_px > CERTAIN_PX;
        /* A few may as well be on a vehicle ahead, which is no fault of the rig. */
        if (is_certain && !track->is_counted && suspects >= MIN_SUSPECTS) {
            track->is_counted = true;
            intake_note(report, INTAKE_FIXED_TRACKS, t_s, 0);
        }
        if (!is_certain && !(is_suspect(track) && suspects >= MIN_SUSPECTS)) {
            kept[count++] = tracks[i];
        }
    }
    return count;
}
