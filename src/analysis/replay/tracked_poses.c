#include "analysis/replay/tracked_poses.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/replay/landmarks.h"
#include "analysis/replay/pose_stream.h"
#include "base/array.h"

enum { MIN_MISSED_RAYS = 50 };

typedef struct {
    tracked_poses_options options;
    pose_stream poses;
    tracks_reader *tracks;
    landmark_map landmarks;

    /* The tracks are read one frame ahead, so that their rate is known from the start. Times are
     * on the poses' clock, and infinite at the end. */
    track_frame ahead;
    track_point *due;
    size_t due_count, due_capacity;
    double due_t_s;

    double empty_gap_s; /* a pose this far from any frame is an empty one; infinite for never */
    double first_tracks_t_s, last_t_s;
    size_t frames, frames_without_pose;
    size_t pixels;
} tracked_poses;

static bool read_ahead(tracked_poses *s, fault *f) {
    const read_status status = tracks_next(s->tracks, &s->ahead, f);
    if (status == READ_OK) {
        s->ahead.t_s += s->options.camera.timeshift_s + s->options.time_offset_s;
    } else {
        s->ahead = (track_frame){.t_s = INFINITY};
    }
    return status != READ_FAILED;
}

static bool advance_tracks(tracked_poses *s, fault *f) {
    s->due_t_s = s->ahead.t_s;
    s->due_count = s->ahead.count;
    if (s->due_count == 0) {
        return true;
    }
    track_point *due = array_reserve(s->due, &s->due_capacity, s->due_count, sizeof *due, f);
    if (!due) {
        return false;
    }
    s->due = memcpy(due, s->ahead.points, s->due_count * sizeof *due);
    return read_ahead(s, f);
}

/* Whether the next pose is a frame in which nothing was tracked. */
static bool find_empty_frame(tracked_poses *s, tango_pose *pose, bool *found, fault *f) {
    *found = false;
    if (isinf(s->empty_gap_s) || s->due_t_s - s->last_t_s < 2 * s->empty_gap_s) {
        return true;
    }
    const double earliest_s = s->last_t_s + s->empty_gap_s;
    if (!pose_stream_seek(&s->poses, earliest_s, f)) {
        return false;
    }
    *pose = s->poses.before.t_s >= earliest_s ? s->poses.before : s->poses.after;
    *found = pose->t_s >= earliest_s && pose->t_s > s->last_t_s &&
             pose->t_s + s->empty_gap_s <= s->due_t_s;
    return true;
}

static read_status finish(tracked_poses *s, fault *f) {
    /* To the end, so that a damaged file is never taken for a sound one. */
    if (!pose_stream_seek(&s->poses, INFINITY, f)) {
        return READ_FAILED;
    }
    if (s->frames > 0) {
        return READ_END;
    }
    const double ahead_s = s->poses.first_t_s - s->first_tracks_t_s;
    fault_set(f,
              "the clocks do not overlap, or the poses are more than %g s apart (--max-age): %s "
              "runs from %.3f to %.3f s, and %s starts at %.3f s; if they began together, give "
              "--time-offset %.6f",
              s->options.max_gap_s, s->options.poses_path, s->poses.first_t_s, s->poses.after.t_s,
              s->options.tracks_path, s->first_tracks_t_s, s->options.time_offset_s + ahead_s);
    return READ_FAILED;
}

static read_status next_frame(void *state, source_frame *frame, fault *f) {
    tracked_poses *s = state;
    tango_pose *pose = &frame->frame.pose;
    for (;;) {
        bool is_empty = false;
        if (!find_empty_frame(s, pose, &is_empty, f)) {
            return READ_FAILED;
        }
        if (is_empty) {
            s->last_t_s = pose->t_s;
            return landmarks_update(&s->landmarks, s->due, 0, frame, f) ? READ_OK : READ_FAILED;
        }
        if (s->due_count == 0) {
            return finish(s, f);
        }
        s->last_t_s = s->due_t_s;
        if (!pose_stream_seek(&s->poses, s->due_t_s, f)) {
            return READ_FAILED;
        }
        if (pose_stream_at(&s->poses, s->due_t_s, s->options.max_gap_s, pose)) {
            s->frames++;
            s->pixels += s->due_count;
            const bool is_read = landmarks_update(&s->landmarks, s->due, s->due_count, frame, f) &&
                                 advance_tracks(s, f);
            return is_read ? READ_OK : READ_FAILED;
        }
        s->frames_without_pose++;
        if (!advance_tracks(s, f)) {
            return READ_FAILED;
        }
    }
}

static void warn_of_losses(const tracked_poses *s) {
    const char *path = s->options.tracks_path;
    if (s->frames > 0 && s->frames_without_pose > 0) {
        warn_user("%s: skipped %zu of %zu frames, for which %s has no pose", path,
                  s->frames_without_pose, s->frames + s->frames_without_pose,
                  s->options.poses_path);
    }
    const size_t missed = s->landmarks.rays_missed;
    if (missed > s->landmarks.rays_met && missed >= MIN_MISSED_RAYS) {
        warn_user(
            "%s: %.0f %% of the tracks contradict the poses, so the metric is not to be "
            "trusted; check the camera's mounting (T_cam_imu, with z along the optical axis), "
            "the order of the quaternions and the time shift",
            path, 100.0 * (double)missed / (double)(missed + s->landmarks.rays_met));
    }
    if (s->landmarks.unusable_pixels > 0) {
        warn_user("%s: skipped %zu of %zu pixels, where the lens model gives no ray", path,
                  s->landmarks.unusable_pixels, s->pixels);
    }
}

static void close_source(void *state) {
    tracked_poses *s = state;
    pose_stream_close(&s->poses);
    tracks_close(s->tracks);
    warn_of_losses(s);
    landmarks_free(&s->landmarks);
    free(s->due);
    free(s);
}

static bool start(tracked_poses *s, fault *f) {
    const tracked_poses_options *options = &s->options;
    if (!pose_stream_open(&s->poses, options->poses_path, &options->pose_hints, f)) {
        return false;
    }
    s->tracks = tracks_open(options->tracks_path, &options->track_hints, f);
    if (!s->tracks) {
        return false;
    }
    tracks_expect_camera(s->tracks, &options->camera);
    if (!read_ahead(s, f) || !advance_tracks(s, f)) {
        return false;
    }
    s->landmarks.camera = options->camera;
    s->first_tracks_t_s = s->due_t_s;
    s->last_t_s = -INFINITY;
    const double pose_interval_s = s->poses.after.t_s - s->poses.before.t_s;
    const bool same_rate = fabs(pose_interval_s / (s->ahead.t_s - s->due_t_s) - 1) < 0.2;
    s->empty_gap_s = same_rate ? 0.7 * pose_interval_s : INFINITY;
    return true;
}

bool tracked_poses_open(const tracked_poses_options *options, frame_source *source, fault *f) {
    tracked_poses *s = calloc(1, sizeof *s);
    if (!s) {
        return FAIL(f, "out of memory");
    }
    s->options = *options;
    if (!start(s, f)) {
        close_source(s);
        return false;
    }
    *source = (frame_source){s, next_frame, close_source};
    return true;
}
