/* A trajectory from a bag. */
#include "formats/bags/cursor.h"

/* A message that is later than this is from a clock that went back, which is an error. */
#define MAX_LATE_S 1.0

static const survey_topic *choose(const survey *s, bag_topic wanted, fault *f) {
    static const char *const none[] = {NULL};
    const survey_topic *only = NULL;
    size_t count = 0;
    /* OpenVINS's two other Odometry topics do not make a bag ambiguous. */
    for (const survey_topic *topic = s->topics; topic < s->topics + s->count; topic++) {
        const bool aside = topic == survey_beside(s, topic, "loop_extrinsic", TYPE_ODOMETRY) ||
                           (topic == survey_beside(s, topic, "loop_pose", TYPE_ODOMETRY) &&
                            survey_beside(s, topic, "odomimu", TYPE_ODOMETRY));
        if (topic->type == TYPE_ODOMETRY && !aside) {
            only = topic;
            count++;
        }
    }
    if (count == 1 && !wanted.name) {
        return only;
    }
    return survey_choose(s, wanted, TYPE_ODOMETRY | TYPE_POSE, none, "Odometry or PoseStamped", f);
}

static bool read_poses(cursor *c, const char *path, trajectory *out, fault *f) {
    size_t not_finite = 0;
    size_t not_later = 0;
    for (;;) {
        if (!cursor_advance(c, f)) {
            return false;
        }
        if (!c->topic) {
            break;
        }
        cdr_names names;
        topic_odometry odometry;
        if (!cdr_odometry(c->message.data, c->topic->type, &names, &odometry, f)) {
            return cursor_fail(c, f);
        }
        const double step_s = out->count ? odometry.header.t_s - out->poses[out->count - 1].t_s : 1;
        tango_pose pose;
        if (!odometry_pose(&odometry, &pose)) {
            not_finite++;
        } else if (step_s < -MAX_LATE_S) {
            fault_set(f, "its stamp goes back by %.3f s", -step_s);
            return cursor_fail(c, f);
        } else if (step_s <= 0) {
            not_later++;
        } else if (!trajectory_append(out, &pose, f)) {
            return cursor_fail(c, f);
        }
    }
    if (not_finite + not_later > 0) {
        warn_user("%s: skipped %zu poses that are not finite and %zu with a repeated or late stamp",
                  path, not_finite, not_later);
    }
    return out->count > 0 || FAIL_AT(f, path, 0, "no usable pose on %s", c->topics[0]->name.text);
}

bool bag_read_trajectory(const char *path, bag_topic topic, trajectory *out, fault *f) {
    *out = (trajectory){0};
    survey topics;
    if (!survey_read(path, &topics, f)) {
        return false;
    }
    cursor c = {.topics = {choose(&topics, topic, f)}};
    c.bag = c.topics[0] ? storage_open(path, false, f) : NULL;
    const bool ok = c.bag && read_poses(&c, path, out, f);
    storage_close(c.bag);
    if (!ok) {
        trajectory_free(out);
    }
    return ok;
}
