/* A trajectory from a bag. */
#include <math.h>
#include <stdlib.h>

#include "formats/bags/frame_tree.h"
#include "formats/files/file_path.h"
#include "formats/lateness.h"

enum { POSE_TYPES = TYPE_ODOMETRY | TYPE_POSE | TYPE_TRANSFORM | TYPE_POINT | TYPE_TF };

struct bag_poses {
    file_path path;
    survey topics;
    cursor poses;
    frame_tree tree;
    short_name parent, child; /* of the frame that is followed on a TYPE_TF topic */
    double last_s;
    size_t count, not_finite, not_later;
};

/* OpenVINS's two other Odometry topics do not make a bag ambiguous. */
static const survey_topic *only_odometry(const survey *s) {
    const survey_topic *only = NULL;
    size_t count = 0;
    for (const survey_topic *topic = s->topics; topic < s->topics + s->count; topic++) {
        const bool aside = topic == survey_beside(s, topic, "loop_extrinsic", TYPE_ODOMETRY) ||
                           (topic == survey_beside(s, topic, "loop_pose", TYPE_ODOMETRY) &&
                            survey_beside(s, topic, "odomimu", TYPE_ODOMETRY));
        if (topic->type == TYPE_ODOMETRY && !aside) {
            only = topic;
            count++;
        }
    }
    return count == 1 ? only : NULL;
}

static const survey_topic *choose_topic(const survey *s, bag_topic wanted, fault *f) {
    static const unsigned by_preference[] = {TYPE_ODOMETRY | TYPE_POSE, TYPE_TRANSFORM,
                                             TYPE_POINT | TYPE_TF};
    static const char *const usual[] = {"tf", NULL};
    if (!wanted.name && only_odometry(s)) {
        return only_odometry(s);
    }
    size_t rank = 0;
    while (rank < 2 && !survey_has(s, by_preference[rank], NULL)) {
        rank++;
    }
    return survey_choose(s, wanted, wanted.name ? POSE_TYPES : by_preference[rank], usual,
                         "Odometry, PoseStamped, TransformStamped, PointStamped or /tf", f);
}

static bool fail_among_frames(const bag_poses *b, const frame_tree *all, const char *cause,
                              const char *flag, fault *f) {
    const char *topic = b->poses.topics[0]->name.text;
    fault_set_at(f, b->path.text, 0, "%s on %s; %s takes %s:PARENT.CHILD for a chain of", cause,
                 topic, flag, topic);
    for (size_t i = 0; i < all->count; i++) {
        fault_set(f, "%s%s %s.%s", f->text, i ? "," : "", all->links[i].parent.text,
                  all->links[i].child.text);
    }
    return false;
}

/* The frame that the user named by itself, else the only one, else the only one that moves. */
static const frame_link *default_link(const frame_tree *all, const char *child) {
    if (child) {
        return frame_tree_link(all, child);
    }
    const frame_link *only = NULL;
    size_t count = 0;
    for (size_t i = 0; i < all->count; i++) {
        if (all->count == 1 || all->links[i].has_moved) {
            only = &all->links[i];
            count++;
        }
    }
    return count == 1 ? only : NULL;
}

static bool read_tree(const bag_poses *b, const survey_topic *topic, frame_tree *tree, fault *f) {
    cursor c = {.topics = {topic}};
    const bool ok =
        !topic || (cursor_open(&c, &b->topics, f) && frame_tree_read(tree, &c, NULL, NULL, f));
    cursor_close(&c);
    return ok;
}

/* `frames` is "PARENT.CHILD", "CHILD" or null. */
static bool choose_frames(bag_poses *b, const char *frames, const char *flag, fault *f) {
    const survey_topic *topic = b->poses.topics[0];
    const survey_topic *fixed = survey_beside(&b->topics, topic, "tf_static", TYPE_TF);
    const char *dot = frames ? strchr(frames, '.') : NULL;
    frame_tree all = {0};
    bool ok = read_tree(b, topic, &all, f);
    const frame_link *link = ok ? default_link(&all, frames) : NULL;
    if (link) {
        b->parent = link->parent;
        b->child = link->child;
    } else if (ok && dot) {
        bytes_to_name(bytes_of(frames, (size_t)(dot - frames)), &b->parent);
        bytes_to_name(bytes_of(dot + 1, strlen(dot + 1)), &b->child);
        tango_pose unused;
        ok = read_tree(b, fixed, &all, f) && read_tree(b, fixed, &b->tree, f) &&
             (frame_tree_pose(&all, b->parent.text, b->child.text, &unused) ||
              fail_among_frames(b, &all, "these frames are not joined", flag, f));
    } else if (ok) {
        ok = fail_among_frames(b, &all, frames ? "no such frame" : "several frames fit", flag, f);
    }
    free(all.links);
    return ok;
}

static bool start(bag_poses *b, bag_topic wanted, fault *f) {
    const char *colon = wanted.name ? strchr(wanted.name, ':') : NULL;
    short_name name;
    if (colon) {
        bytes_to_name(bytes_of(wanted.name, (size_t)(colon - wanted.name)), &name);
        wanted.name = name.text;
    }
    if (!survey_read(b->path.text, &b->topics, f)) {
        return false;
    }
    const survey_topic *topic = b->poses.topics[0] = choose_topic(&b->topics, wanted, f);
    if (topic && colon && topic->type != TYPE_TF) {
        return FAIL_AT(f, b->path.text, 0, "%s has no frames to choose from", topic->name.text);
    }
    return topic &&
           (topic->type != TYPE_TF || choose_frames(b, colon ? colon + 1 : NULL, wanted.flag, f)) &&
           cursor_open(&b->poses, &b->topics, f);
}

bag_poses *bag_poses_open(const char *path, bag_topic topic, fault *f) {
    bag_poses *b = calloc(1, sizeof *b);
    if (!b) {
        fault_set(f, "out of memory");
        return NULL;
    }
    snprintf(b->path.text, sizeof b->path.text, "%s", path);
    b->last_s = -INFINITY;
    if (!start(b, topic, f)) {
        bag_poses_close(b);
        return NULL;
    }
    return b;
}

bool bag_poses_have_attitude(const bag_poses *b) { return b->poses.topics[0]->type != TYPE_POINT; }

/* The pose's time is NaN if the message gives none. */
static bool take_message(bag_poses *b, tango_pose *pose, fault *f) {
    if (b->poses.topic->type == TYPE_TF) {
        const bool ok = frame_tree_add(&b->tree, b->poses.payload, f);
        if (!frame_tree_pose(&b->tree, b->parent.text, b->child.text, pose)) {
            pose->t_s = NAN;
        }
        return ok;
    }
    message_names names;
    topic_odometry odometry;
    if (!decode_odometry(b->poses.payload, &names, &odometry, f)) {
        return false;
    }
    if (!odometry_pose(&odometry, pose)) {
        b->not_finite++;
        pose->t_s = NAN;
    }
    return true;
}

read_status bag_poses_next(bag_poses *b, tango_pose *pose, fault *f) {
    cursor *c = &b->poses;
    /* The links of a chain are published apart, each with its own stamps. */
    const bool is_chain = c->topics[0]->type == TYPE_TF;
    while (cursor_advance(c, f)) {
        if (!c->topic && b->count == 0) {
            fault_set_at(f, b->path.text, 0, "no usable pose on %s", c->topics[0]->name.text);
            break;
        }
        if (!c->topic) {
            return READ_END;
        }
        if (!take_message(b, pose, f) || !check_lateness(pose->t_s, b->last_s, f)) {
            cursor_fail(c, f);
            break;
        }
        if (pose->t_s > b->last_s) {
            b->last_s = pose->t_s;
            b->count++;
            return READ_OK;
        }
        b->not_later += !isnan(pose->t_s) && !is_chain;
    }
    return READ_FAILED;
}

void bag_poses_close(bag_poses *b) {
    if (!b) {
        return;
    }
    if (b->not_finite + b->not_later > 0) {
        warn_user("%s: skipped %zu poses that are not finite and %zu with a repeated or late stamp",
                  b->path.text, b->not_finite, b->not_later);
    }
    cursor_close(&b->poses);
    free(b->tree.links);
    free(b);
}
