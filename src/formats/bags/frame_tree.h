/* The newest transform of each frame on /tf and /tf_static. */
#ifndef TANGO_FORMATS_BAGS_FRAME_TREE_H
#define TANGO_FORMATS_BAGS_FRAME_TREE_H

#include "formats/bags/cursor.h"

enum { FRAME_TREE_MAX_FRAMES = 1024 };

typedef struct {
    short_name parent, child;
    tango_pose pose; /* of the child in the parent */
    bool has_moved;
    bool is_new; /* it came in the last message */
} frame_link;

/* Start from {0}, and free `links`. */
typedef struct {
    frame_link *links;
    size_t count, capacity;
} frame_tree;

/* Takes in a TYPE_TF message. */
bool frame_tree_add(frame_tree *tree, ros_payload message, fault *f);

/* Takes in the messages of the cursor's topics, to the end of the bag or until both frames are
 * joined. Null frames never are. */
bool frame_tree_read(frame_tree *tree, cursor *c, const char *a, const char *b, fault *f);

/* The link to a frame from its parent, or null. A leading slash does not count. */
const frame_link *frame_tree_link(const frame_tree *tree, const char *child);

/* The pose of `child` in `parent`; false if no chain joins them. Its time is the newest of the
 * chain's links that are new, or NaN if none is. */
bool frame_tree_pose(const frame_tree *tree, const char *parent, const char *child,
                     tango_pose *pose);

/* The same from a bag's /tf_static and /tf. `*is_known` says whether they join the two frames. */
bool frame_tree_look_up(const survey *s, const char *parent, const char *child, tango_pose *pose,
                        bool *is_known, fault *f);

#endif
