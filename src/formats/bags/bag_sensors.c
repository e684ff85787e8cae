#include "formats/bags/bag_sensors.h"

#include "formats/bags/frame_tree.h"
#include "formats/cameras/mounting.h"

enum { IMAGE_TYPES = TYPE_IMAGE | TYPE_COMPRESSED_IMAGE };

/* The topic that the calibration names, also as image_transport compresses it. */
static const survey_topic *calibrated(const survey *s, const char *name, unsigned types) {
    if (!name) {
        return NULL;
    }
    char compressed[2 * sizeof(short_name)];
    snprintf(compressed, sizeof compressed, "%.255s/compressed", name);
    const survey_topic *topic = survey_find(s, name, types);
    return topic ? topic : survey_find(s, compressed, types);
}

/* Of a rig's cameras the calibration readers take the first, which Kalibr calls cam0. */
static const survey_topic *first_camera(const survey *s) {
    const survey_topic *only = NULL;
    size_t count = 0;
    for (const survey_topic *topic = s->topics; topic < s->topics + s->count; topic++) {
        if ((topic->type & IMAGE_TYPES) && strstr(topic->name.text, "cam0/")) {
            only = topic;
            count++;
        }
    }
    return count == 1 ? only : NULL;
}

bool bag_sensors_find(bag_sensors *sensors, const char *path, bag_topic images, bag_topic imu,
                      const char *calibrated_images, const char *calibrated_imu, fault *f) {
    static const char *const none[] = {NULL};
    const survey *s = &sensors->all;
    if (!survey_read(path, &sensors->all, f)) {
        return false;
    }
    sensors->images = calibrated(s, calibrated_images, IMAGE_TYPES);
    sensors->images = sensors->images ? sensors->images : first_camera(s);
    if (!sensors->images || images.name) {
        sensors->images =
            survey_choose(s, images, IMAGE_TYPES, none, "Image or CompressedImage", f);
    }
    return sensors->images &&
           imu_topics_find(s, imu, calibrated(s, calibrated_imu, TYPE_IMU), &sensors->imu, f);
}

static const survey_topic *camera_info_of(const bag_sensors *sensors) {
    survey_topic images = *sensors->images;
    char *leaf = strrchr(images.name.text, '/');
    const survey_topic *info =
        survey_beside(&sensors->all, &images, "camera_info", TYPE_CAMERA_INFO);
    if (info || !leaf || strcmp(leaf, "/compressed") != 0) {
        return info;
    }
    *leaf = '\0';
    return survey_beside(&sensors->all, &images, "camera_info", TYPE_CAMERA_INFO);
}

bool bag_sensors_lens(const bag_sensors *sensors, image_source images, camera_model *camera,
                      fault *f) {
    cursor c = {.topics = {camera_info_of(sensors)}};
    message_names names;
    camera_info info;
    const bool ok = (c.topics[0] ||
                     FAIL_AT(f, sensors->all.path, 0, "no camera_info beside %s", images.topic)) &&
                    cursor_open_at_first(&c, &sensors->all, f) &&
                    ((decode_camera_info(c.payload, &names, &info, f) &&
                      camera_info_apply(&info, images, c.topic->name.text, camera, f)) ||
                     cursor_fail(&c, f));
    cursor_close(&c);
    return ok;
}

static bool frame_of(const survey *s, const survey_topic *topic, message_names *names, fault *f) {
    cursor c = {.topics = {topic}};
    const bool ok = cursor_open_at_first(&c, s, f) &&
                    (decode_frame_id(c.payload, names, f) || cursor_fail(&c, f));
    cursor_close(&c);
    return ok;
}

bool bag_sensors_mounting(const bag_sensors *sensors, camera_model *camera, fault *f) {
    const survey *s = &sensors->all;
    message_names of_imu;
    message_names of_images;
    if (!frame_of(s, sensors->imu.gyro, &of_imu, f) ||
        !frame_of(s, sensors->images, &of_images, f)) {
        return false;
    }
    const char *body = of_imu.frame_id.text;
    const char *lens = of_images.frame_id.text;
    if (strcmp(body, lens) == 0) {
        return FAIL_AT(f, s->path, 0,
                       "the IMU and the images name one frame, '%s', which tells no mounting",
                       body);
    }
    tango_pose mount;
    bool is_known = false;
    if (!frame_tree_look_up(s, body, lens, &mount, &is_known, f)) {
        return false;
    }
    if (!is_known) {
        return FAIL_AT(f, s->path, 0, "no transform gives the mounting of '%s' on '%s'", lens,
                       body);
    }
    camera->q_body_camera = quat_mul(mount.q_world_body, camera->q_body_camera);
    camera->p_body_camera_m = mount.p_world_m;
    return lever_arm_check(mount.p_world_m, f) || FAIL_AT(f, s->path, 0, "%s", f->text);
}

read_status bag_next_image(cursor *c, message_names *names, double *t_s, raw_image *image,
                           fault *f) {
    const read_status status = cursor_next(c, f);
    topic_header header = {0};
    const bool ok = status != READ_OK || decode_image(c->payload, names, &header, image, f) ||
                    cursor_fail(c, f);
    *t_s = header.t_s;
    return ok ? status : READ_FAILED;
}
