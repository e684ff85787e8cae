/* Estimator frames from a bag. The odometry, the landmarks and the nominal command each have a
 * cursor, and these are merged by the time of recording, so it does not matter how the file
 * interleaves them. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/array.h"
#include "formats/bags/cursor.h"
#include "formats/files/file_path.h"
#include "formats/topics/axes.h"
#include "math/rotation.h"

#define NOMINAL_LASTS_S 0.5

/* The topics of the landmarks' cursor: tracks have a calibration, and a cloud has image poses. */
enum { LANDMARKS, INTRINSICS, EXTRINSIC, IMAGE_POSES = INTRINSICS };

typedef struct {
    file_path path;
    survey topics;
    cursor odometry, landmarks, nominal;
    matcher *matcher;
    double last_s, recorded_s;
    bool warned_of_frame;

    short_name nominal_frame;
    tango_vec3 v_nom_mps;
    double nominal_recorded_s;
    uint64_t frames_without_nominal;
} bag_frames;

static bool choose_topics(bag_frames *b, const bag_topics *wanted, fault *f) {
    static const char *const usual_landmarks[] = {"points_slam", "loop_feats", NULL};
    static const char *const usual_odometry[] = {"odomimu", "loop_pose", NULL};
    static const char *const usual_nominal[] = {"cmd_vel_nom", NULL};
    const survey *s = &b->topics;
    const survey_topic *cloud = survey_choose(s, wanted->landmarks, TYPE_CLOUD | TYPE_TRACKS,
                                              usual_landmarks, "landmarks (PointCloud2)", f);
    if (!cloud) {
        return false;
    }
    const bool tracks = cloud->type == TYPE_TRACKS;
    b->landmarks.topics[LANDMARKS] = cloud;
    if (tracks) {
        b->landmarks.topics[INTRINSICS] =
            survey_beside(s, cloud, "loop_intrinsics", TYPE_CAMERA_INFO);
        b->landmarks.topics[EXTRINSIC] = survey_beside(s, cloud, "loop_extrinsic", TYPE_ODOMETRY);
    } else if (!wanted->odometry.name) {
        b->landmarks.topics[IMAGE_POSES] = survey_beside(s, cloud, "poseimu", TYPE_POSE);
    }
    if (wanted->nominal.name || survey_has(s, TYPE_TWIST, usual_nominal[0])) {
        b->nominal.topics[0] =
            survey_choose(s, wanted->nominal, TYPE_TWIST, usual_nominal, "TwistStamped", f);
        if (!b->nominal.topics[0]) {
            return false;
        }
    }
    const survey_topic *poses = survey_beside(s, cloud, usual_odometry[tracks], TYPE_ODOMETRY);
    if (!poses || wanted->odometry.name) {
        poses = survey_choose(s, wanted->odometry, TYPE_ODOMETRY | TYPE_POSE, usual_odometry,
                              "Odometry", f);
    }
    b->odometry.topics[0] = poses;
    return poses != NULL;
}

static bool take_message(bag_frames *b, const cursor *c, fault *f) {
    const ros_payload data = c->payload;
    const message_type type = c->topic->type;
    message_names names;
    if (type == TYPE_TWIST) {
        topic_header header;
        if (!decode_twist(data, &names, &header, &b->v_nom_mps, f)) {
            return false;
        }
        b->nominal_frame = names.frame_id;
        b->nominal_recorded_s = b->recorded_s;
        return true;
    }
    if (type == TYPE_CAMERA_INFO) {
        camera_info info;
        if (!decode_camera_info(data, &names, &info, f)) {
            return false;
        }
        topic_camera_info lens = {.distortion_model = info.distortion_model};
        memcpy(lens.k, info.k, sizeof lens.k);
        memcpy(lens.d, info.d, sizeof lens.d);
        return matcher_set_intrinsics(b->matcher, &lens, f);
    }
    if (type == TYPE_ODOMETRY || type == TYPE_POSE) {
        topic_odometry odometry;
        if (!decode_odometry(data, &names, &odometry, f)) {
            return false;
        }
        if (c == &b->odometry) {
            matcher_add_odometry(b->matcher, &odometry);
        } else if (type == TYPE_POSE) {
            matcher_add_image_pose(b->matcher, &odometry, 0);
        } else {
            matcher_set_extrinsic(b->matcher, &odometry);
        }
        return true;
    }
    topic_header header;
    if (!decode_landmarks(data, &names, &header, b->matcher, f)) {
        return false;
    }
    if (!b->warned_of_frame && !matcher_check_frame(b->matcher, &header, f)) {
        warn_user("%s: %s; they are taken to be the same frame", b->path.text, f->text);
        b->warned_of_frame = true;
    }
    return true;
}

/* Null at the end of them all. */
static cursor *earliest_cursor(bag_frames *b) {
    cursor *const cursors[] = {&b->nominal, &b->odometry, &b->landmarks};
    cursor *earliest = NULL;
    for (size_t i = 0; i < COUNT_OF(cursors); i++) {
        if (cursors[i]->topic &&
            (!earliest || cursors[i]->message.log_time_ns < earliest->message.log_time_ns)) {
            earliest = cursors[i];
        }
    }
    return earliest;
}

/* The autopilot's heading is not read, so its map frame counts only if the odometry is in it. Nor
 * are the node's parameters, which say what a command without a frame is in. */
static void add_nominal(bag_frames *b, source_frame *out) {
    const char *frame_id = b->nominal_frame.text;
    const char *world = matcher_frame_id(b->matcher);
    const command_axes axes = frame_id[0] ? axes_named(frame_id, world) : AXES_AUTO;
    const tango_quat q_world_body = out->frame.pose.q_world_body;
    const bool in_world =
        axes == AXES_ESTIMATOR || (axes == AXES_MAP && strcmp(frame_id, world) == 0);
    out->has_nominal = (in_world || axes == AXES_BODY || axes == AXES_LEVEL) &&
                       b->recorded_s - b->nominal_recorded_s <= NOMINAL_LASTS_S &&
                       vec3_is_finite(b->v_nom_mps);
    out->v_nom_world_mps = in_world ? b->v_nom_mps
                           : axes == AXES_BODY
                               ? quat_rotate(q_world_body, b->v_nom_mps)
                               : vec3_rotate_z(b->v_nom_mps, quat_yaw(q_world_body));
    b->frames_without_nominal += b->nominal.topics[0] && !out->has_nominal;
}

static read_status next_frame(void *state, source_frame *out, fault *f) {
    bag_frames *b = state;
    tango_frame *frame = &out->frame;
    while (!matcher_next(b->matcher, frame)) {
        cursor *c = earliest_cursor(b);
        if (!c && matcher_count(b->matcher).frames > 0) {
            return READ_END;
        }
        if (!c) {
            fault_set_at(f, b->path.text, 0, "no cloud of %s has odometry of %s near its stamp",
                         b->landmarks.topics[LANDMARKS]->name.text,
                         b->odometry.topics[0]->name.text);
            return READ_FAILED;
        }
        b->recorded_s = 1e-9 * (double)c->message.log_time_ns;
        if (!(take_message(b, c, f) || cursor_fail(c, f)) || !cursor_advance(c, f)) {
            return READ_FAILED;
        }
    }
    if (frame->pose.t_s <= b->last_s) {
        fault_set_at(f, b->path.text, 0, "the stamps of %s go back from %.3f s to %.3f s",
                     b->odometry.topics[0]->name.text, b->last_s, frame->pose.t_s);
        return READ_FAILED;
    }
    b->last_s = frame->pose.t_s;
    out->triangulated = NAN;
    add_nominal(b, out);
    return READ_OK;
}

static void warn_of(const bag_frames *b, uint64_t count, const char *what) {
    if (count > 0) {
        warn_user("%s: %" PRIu64 " %s", b->path.text, count, what);
    }
}

static void close_frames(void *state) {
    bag_frames *b = state;
    warn_of(b, b->frames_without_nominal,
            "frames take the recorded velocity as nominal: the bag's command is stale, not finite, "
            "or not in the body's or the odometry's frame");
    if (b->matcher) {
        const matcher_counts n = matcher_count(b->matcher);
        warn_of(b, n.odometry_not_finite, "odometry messages skipped: not finite");
        warn_of(b, n.odometry_late, "odometry messages skipped: a repeated or late stamp");
        warn_of(b, n.clouds_late, "clouds skipped: a repeated or late stamp");
        warn_of(b, n.clouds_unmatched, "clouds skipped: no odometry near their stamp");
        warn_of(b, n.clouds_other_clock,
                "clouds are stamped by another clock than the odometry, and were matched by "
                "their time of recording");
        warn_of(b, n.points_not_finite, "landmarks skipped: not finite");
    }
    matcher_destroy(b->matcher);
    cursor_close(&b->odometry);
    cursor_close(&b->landmarks);
    cursor_close(&b->nominal);
    free(b);
}

static bool start(bag_frames *b, cursor *c, fault *f) {
    return !c->topics[0] || (cursor_open(c, &b->topics, f) && cursor_advance(c, f));
}

bool bag_open_frames(const char *path, const bag_topics *topics, frame_source *source, fault *f) {
    bag_frames *b = calloc(1, sizeof *b);
    if (!b) {
        return FAIL(f, "out of memory");
    }
    snprintf(b->path.text, sizeof b->path.text, "%s", path);
    b->last_s = b->nominal_recorded_s = -INFINITY;
    b->matcher = matcher_create(TANGO_MAX_FEATURES, quat_identity(), f);
    if (!b->matcher || !survey_read(b->path.text, &b->topics, f) || !choose_topics(b, topics, f) ||
        !start(b, &b->odometry, f) || !start(b, &b->landmarks, f) || !start(b, &b->nominal, f)) {
        close_frames(b);
        return false;
    }
    *source = (frame_source){b, next_frame, close_frames};
    return true;
}
