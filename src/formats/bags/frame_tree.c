#include "formats/bags/frame_tree.h"

#include <stdlib.h>

#include "base/array.h"
#include "math/rotation.h"

enum { MAX_DEPTH = 64 }; /* which also ends a chain that runs in a circle */

static bool same_frame(const char *a, const char *b) {
    return strcmp(a + (a[0] == '/'), b + (b[0] == '/')) == 0;
}

const frame_link *frame_tree_link(const frame_tree *tree, const char *child) {
    for (size_t i = 0; i < tree->count; i++) {
        if (same_frame(tree->links[i].child.text, child)) {
            return &tree->links[i];
        }
    }
    return NULL;
}

static bool set_link(frame_tree *tree, const message_names *names, const tango_pose *pose,
                     fault *f) {
    const frame_link *known = frame_tree_link(tree, names->other.text);
    const size_t at = known ? (size_t)(known - tree->links) : tree->count;
    const bool has_moved =
        known && (known->has_moved || !vec3_equal(known->pose.p_world_m, pose->p_world_m));
    if (at == FRAME_TREE_MAX_FRAMES) {
        return FAIL(f, "the bag has more than the limit of %d frames", FRAME_TREE_MAX_FRAMES);
    }
    frame_link *links = array_reserve(tree->links, &tree->capacity, at + 1, sizeof *links, f);
    if (!links) {
        return false;
    }
    tree->links = links;
    tree->count += at == tree->count;
    links[at] = (frame_link){names->frame_id, names->other, *pose, has_moved, true};
    return true;
}

bool frame_tree_add(frame_tree *tree, ros_payload message, fault *f) {
    for (size_t i = 0; i < tree->count; i++) {
        tree->links[i].is_new = false;
    }
    uint32_t count = 0;
    bool ok = decode_pose_count(&message, &count, f);
    for (; ok && count > 0; count--) {
        message_names names;
        topic_odometry transform;
        tango_pose pose;
        ok = decode_next_pose(&message, &names, &transform, f) &&
             (!odometry_pose(&transform, &pose) || set_link(tree, &names, &pose, f));
    }
    return ok;
}

bool frame_tree_read(frame_tree *tree, cursor *c, const char *a, const char *b, fault *f) {
    tango_pose unused;
    while (!a || !frame_tree_pose(tree, a, b, &unused)) {
        if (!cursor_advance(c, f)) {
            return false;
        }
        if (!c->topic) {
            break;
        }
        if (!frame_tree_add(tree, c->payload, f)) {
            return cursor_fail(c, f);
        }
    }
    return true;
}

/* Climbs from `frame` to `ancestor`, and gives its pose there. */
static bool climb(const frame_tree *tree, const char *ancestor, const char *frame,
                  tango_pose *pose) {
    *pose = (tango_pose){.t_s = NAN, .q_world_body = quat_identity()};
    for (int depth = 0; !same_frame(frame, ancestor); depth++) {
        const frame_link *link = frame_tree_link(tree, frame);
        if (!link || depth == MAX_DEPTH) {
            return false;
        }
        const tango_quat q = link->pose.q_world_body;
        pose->p_world_m = vec3_add(link->pose.p_world_m, quat_rotate(q, pose->p_world_m));
        pose->q_world_body = quat_mul(q, pose->q_world_body);
        pose->t_s = link->is_new ? fmax(pose->t_s, link->pose.t_s) : pose->t_s;
        frame = link->parent.text;
    }
    return true;
}

bool frame_tree_pose(const frame_tree *tree, const char *parent, const char *child,
                     tango_pose *pose) {
    const char *ancestor = parent;
    for (int depth = 0; !climb(tree, ancestor, child, pose); depth++) {
        const frame_link *link = frame_tree_link(tree, ancestor);
        if (!link || depth == MAX_DEPTH) {
            return false;
        }
        ancestor = link->parent.text;
    }
    tango_pose base;
    climb(tree, ancestor, parent, &base);
    pose->p_world_m = quat_unrotate(base.q_world_body, vec3_sub(pose->p_world_m, base.p_world_m));
    pose->q_world_body = quat_mul(quat_inverse(base.q_world_body), pose->q_world_body);
    pose->t_s = fmax(pose->t_s, base.t_s);
    return true;
}

bool frame_tree_look_up(const survey *s, const char *parent, const char *child, tango_pose *pose,
                        bool *is_known, fault *f) {
    cursor c = {.topics = {survey_find(s, "tf_static", TYPE_TF), survey_find(s, "tf", TYPE_TF)}};
    frame_tree tree = {0};
    const bool has_transforms = c.topics[0] || c.topics[1];
    const bool ok =
        !has_transforms || (cursor_open(&c, s, f) && frame_tree_read(&tree, &c, parent, child, f));
    *is_known = ok && frame_tree_pose(&tree, parent, child, pose);
    cursor_close(&c);
    free(tree.links);
    return ok;
}
