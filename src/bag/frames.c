/* Estimator frames from a bag. The odometry and the landmarks each have a cursor, and the two are
 * merged by the time of recording, so it does not matter how the file interleaves them. */
#include <inttypes.h>
#include <stdlib.h>

#include "bag/cursor.h"
#include "io/path.h"
#include "math/rotation.h"

enum { LANDMARKS, INTRINSICS, EXTRINSIC };

struct bag_frames {
    path_name path;
    survey topics;
    cursor odometry, landmarks;
    matcher *matcher;
    double last_s;
    bool warned_of_frame;
};

static bool choose_topics(bag_frames *b, bag_topic odometry, bag_topic landmarks, fault *f) {
    static const char *const usual_landmarks[] = {"points_slam", "loop_feats", NULL};
    static const char *const usual_odometry[] = {"odomimu", "loop_pose", NULL};
    const survey *s = &b->topics;
    const survey_topic *cloud = survey_choose(s, landmarks, TYPE_CLOUD | TYPE_TRACKS,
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
    }
    const survey_topic *poses =
        odometry.name ? NULL : survey_beside(s, cloud, usual_odometry[tracks], TYPE_ODOMETRY);
    if (!poses) {
        poses =
            survey_choose(s, odometry, TYPE_ODOMETRY | TYPE_POSE, usual_odometry, "Odometry", f);
    }
    b->odometry.topics[0] = poses;
    return poses != NULL;
}

static bool start(bag_frames *b, cursor *c, fault *f) {
    c->bag = storage_open(b->path.text, false, f);
    return c->bag && cursor_advance(c, f);
}

bag_frames *bag_frames_open(const char *path, bag_topic odometry, bag_topic landmarks, fault *f) {
    bag_frames *b = calloc(1, sizeof *b);
    if (!b) {
        fault_set(f, "out of memory");
        return NULL;
    }
    snprintf(b->path.text, sizeof b->path.text, "%s", path);
    b->last_s = -INFINITY;
    b->matcher = matcher_create(TANGO_MAX_FEATURES, quat_identity(), f);
    if (b->matcher && survey_read(b->path.text, &b->topics, f) &&
        choose_topics(b, odometry, landmarks, f) && start(b, &b->odometry, f) &&
        start(b, &b->landmarks, f)) {
        return b;
    }
    bag_frames_close(b);
    return NULL;
}

static bool take_message(bag_frames *b, const cursor *c, fault *f) {
    const bytes data = c->message.data;
    const message_type type = c->topic->type;
    cdr_names names;
    if (type == TYPE_CAMERA_INFO) {
        topic_camera_info info;
        return cdr_camera_info(data, &names, &info, f) &&
               matcher_set_intrinsics(b->matcher, &info, f);
    }
    if (type == TYPE_ODOMETRY || type == TYPE_POSE) {
        topic_odometry odometry;
        if (!cdr_odometry(data, type, &names, &odometry, f)) {
            return false;
        }
        (c == &b->odometry ? matcher_add_odometry : matcher_set_extrinsic)(b->matcher, &odometry);
        return true;
    }
    topic_header header;
    if (!cdr_landmarks(data, type, &names, &header, b->matcher, f)) {
        return false;
    }
    if (!b->warned_of_frame && !matcher_check_frame(b->matcher, &header, f)) {
        warn_user("%s: %s; they are taken to be the same frame", b->path.text, f->text);
        b->warned_of_frame = true;
    }
    return true;
}

/* Null at the end of both. */
static cursor *earlier_cursor(bag_frames *b) {
    if (!b->odometry.topic) {
        return b->landmarks.topic ? &b->landmarks : NULL;
    }
    return b->landmarks.topic && b->landmarks.message.log_time_ns < b->odometry.message.log_time_ns
               ? &b->landmarks
               : &b->odometry;
}

read_status bag_frames_next(bag_frames *b, tango_frame *frame, fault *f) {
    while (!matcher_next(b->matcher, frame)) {
        cursor *c = earlier_cursor(b);
        if (!c && matcher_count(b->matcher).frames > 0) {
            return READ_END;
        }
        if (!c) {
            fault_set_at(f, b->path.text, 0, "no cloud of %s has odometry of %s near its stamp",
                         b->landmarks.topics[LANDMARKS]->name.text,
                         b->odometry.topics[0]->name.text);
            return READ_FAILED;
        }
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
    return READ_OK;
}

static void warn_of(const bag_frames *b, uint64_t count, const char *what) {
    if (count > 0) {
        warn_user("%s: %" PRIu64 " %s", b->path.text, count, what);
    }
}

void bag_frames_close(bag_frames *b) {
    if (!b) {
        return;
    }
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
    storage_close(b->odometry.bag);
    storage_close(b->landmarks.bag);
    free(b);
}
