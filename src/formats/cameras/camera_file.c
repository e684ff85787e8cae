/* Chooses the camera in a file, and the reader for its layout. */
#include "formats/cameras/camera_file.h"

#include <stdio.h>
#include <string.h>

#include "formats/cameras/camchain.h"

enum { MAX_CAMERAS = 10 };

static const yml_node *topic_of(const yml_node *root, size_t index) {
    const yml_node *node = yml_numbered(root, "cam", index, "/rostopic");
    node = node ? node : yml_numbered(root, "image", index, "_topic");
    return node || index > 0 ? node : yml_find(root, "rostopic|image_topic", "");
}

/* Without the slash before it, and without the ending that image_transport adds. */
static size_t bare_topic(const char **topic) {
    *topic += **topic == '/';
    const char *leaf = strrchr(*topic, '/');
    return leaf && strcmp(leaf, "/compressed") == 0 ? (size_t)(leaf - *topic) : strlen(*topic);
}

static bool is_same_topic(const char *a, const char *b) {
    const size_t length = bare_topic(&a);
    return bare_topic(&b) == length && strncmp(a, b, length) == 0;
}

/* A camera that names no topic goes by its own name, as in /cam1/image_raw. */
static bool is_camera_of(const yml_node *root, size_t index, const char *topic) {
    const yml_node *stated = topic_of(root, index);
    char name[32];
    snprintf(name, sizeof name, "cam%zu/", index);
    return stated && stated->text ? is_same_topic(stated->text, topic)
                                  : strstr(topic, name) != NULL;
}

/* MAX_CAMERAS if none is known to be that of the topic. */
static size_t camera_of(const yml_node *root, const char *topic) {
    size_t index = 0;
    for (; index < MAX_CAMERAS; index++) {
        const bool is_read = index == 0 || yml_numbered(root, "cam", index, "") ||
                             yml_numbered(root, "cam", index, "_calib");
        if (is_read && is_camera_of(root, index, topic)) {
            break;
        }
    }
    return index;
}

static void warn_of_first_camera(const yml_node *root, const camera_file *first,
                                 const char *topic) {
    if (first->image_topic.text[0]) {
        warn_user("%s: no camera there names %s, so cam0 is used, which is of another topic, %s",
                  root->path, topic, first->image_topic.text);
    } else if (yml_find(root, "cam1|cam1_calib|cameras/1|value0/intrinsics/1|Camera2.fx", "")) {
        warn_user("%s: it holds several cameras and does not say which is of %s, so the first, "
                  "cam0, is used",
                  root->path, topic);
    }
}

static bool from_yml(const yml_node *root, image_source images, camera_file *out,
                     bool needs_mounting, fault *f) {
    *out = (camera_file){0};
    const size_t found = images.topic ? camera_of(root, images.topic) : 0;
    const size_t index = found < MAX_CAMERAS ? found : 0;
    yml_name(topic_of(root, index), &out->image_topic);
    if (found == MAX_CAMERAS) {
        warn_of_first_camera(root, out, images.topic);
    }
    const bool is_read = yml_find(root, "cam0|intrinsics", "")
                             ? camchain_read(root, yml_numbered(root, "cam", index, ""),
                                             needs_mounting, &out->camera, &out->has_mounting, f)
                             : tool_file_read(root, index, images, out, f);
    const bool names_topic = found < MAX_CAMERAS && out->image_topic.text[0];
    if (is_read && !names_topic && topic_is_rectified(images.topic) && out->camera.coeffs[0] != 0) {
        warn_user("%s: its lens has distortion, but %s is named as rectified; it may describe the "
                  "raw images",
                  root->path, images.topic);
    }
    return is_read &&
           (out->has_mounting || !needs_mounting ||
            FAIL_AT(f, root->path, 0,
                    "has a lens but no mounting of the camera on the IMU; use a Kalibr camchain "
                    "with T_cam_imu"));
}

bool camera_file_from_yml(const yml_node *root, bool needs_mounting, camera_file *out, fault *f) {
    return from_yml(root, (image_source){0}, out, needs_mounting, f);
}

static bool load(const char *path, bool needs_mounting, camera_file *out, fault *f) {
    yml_node *root = yml_load(path, f);
    const bool ok = root && from_yml(root, (image_source){0}, out, needs_mounting, f);
    yml_free(root);
    return ok;
}

bool camera_file_load(const char *path, camera_file *out, fault *f) {
    return load(path, false, out, f);
}

void camera_file_topics(const yml_node *root, short_name *images, short_name *imu) {
    yml_name(topic_of(root, 0), images);
    yml_name(yml_get(root, "imu_topic"), imu);
}

bool camera_file_for(const yml_node *root, image_source images, camera_file *out, fault *f) {
    return from_yml(root, images, out, false, f);
}

bool camera_file_read(const char *path, camera_model *camera, fault *f) {
    camera_file file = {0};
    const bool ok = load(path, true, &file, f);
    *camera = file.camera;
    return ok;
}
