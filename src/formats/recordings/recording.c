/* Finds the parts of a recording, and its calibration. */
#include "formats/recordings/recording.h"

#include <libgen.h>

#include "base/array.h"
#include "base/stats.h"
#include "formats/aid_file.h"
#include "formats/cameras/camera_file.h"
#include "formats/kalibr.h"
#include "math/rotation.h"

enum { FRAMES_FOR_RATE = 16 };

/* Each part lists the places where it may be, the usual one first. */
typedef struct {
    const char *marker; /* tells the layout */
    const char *frames, *images, *imu, *truth, *camera, *imu_noise;
    const char *aid_folder;
} folder_layout;

static const folder_layout layouts[] = {
    {"imu.csv", "tracks.csv", "", "imu.csv", "poses.txt", "camchain.yaml", "imu.yaml", ""},
    /* EuRoC and TUM-VI, from inside mav0 and from above it. */
    {"cam0", "cam0/data.csv", "cam0/data", "imu0/data.csv",
     "state_groundtruth_estimate0/data.csv|mocap0/data.csv",
     "cam0/sensor.yaml|camchain.yaml|../dso/camchain.yaml",
     "imu0/sensor.yaml|imu.yaml|../dso/imu_config.yaml", "../"},
    {"mav0/cam0", "mav0/cam0/data.csv", "mav0/cam0/data", "mav0/imu0/data.csv",
     "mav0/state_groundtruth_estimate0/data.csv|mav0/mocap0/data.csv",
     "mav0/cam0/sensor.yaml|camchain.yaml|dso/camchain.yaml",
     "mav0/imu0/sensor.yaml|imu.yaml|dso/imu_config.yaml", ""},
};

/* Whether the part exists. `path` is what the user gave, else the first place that has it, else the
 * usual one. */
static bool locate(const char *folder, const char *places, const char *given, file_path *path) {
    if (given) {
        snprintf(path->text, sizeof path->text, "%s", given);
        return true;
    }
    for (const char *at = places; *at;) {
        const size_t length = strcspn(at, "|");
        snprintf(path->text, sizeof path->text, "%.4000s/%.*s", folder, (int)length, at);
        if (file_path_exists(path->text)) {
            return true;
        }
        at += length + (at[length] == '|');
    }
    snprintf(path->text, sizeof path->text, "%.4000s/%.*s", folder, (int)strcspn(places, "|"),
             places);
    return false;
}

static bool find_in_folder(const folder_layout *layout, const recording_options *options,
                           recording *r, fault *f) {
    const char *folder = r->path.text;
    file_path camera;
    file_path noise;
    r->has_images = layout->images[0] != '\0';
    locate(folder, layout->frames, NULL, &r->frames);
    locate(folder, layout->images, NULL, &r->image_folder);
    locate(folder, layout->imu, NULL, &r->imu);
    locate(folder, layout->truth, options->truth_path, &r->truth);
    locate(folder, layout->camera, options->camera_path, &camera);
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        char name[32];
        snprintf(name, sizeof name, "%s%s", layout->aid_folder, aid_file_name(kind));
        r->has_aid[kind] = locate(folder, name, NULL, &r->aids[kind]);
    }
    return (options->uncalibrated || camera_file_read(camera.text, &r->camera, f)) &&
           (!locate(folder, layout->imu_noise, options->imu_path, &noise) ||
            kalibr_read_imu(noise.text, &r->noise, f));
}

static void name_topic(const recording *r, const survey_topic *topic, file_path *name) {
    snprintf(name->text, sizeof name->text, "%.3800s: %s", r->path.text, topic->name.text);
}

static bool find_topics(const recording_options *options, const yml_node *camera,
                        const char *noise_path, recording *r, fault *f) {
    short_name images;
    short_name imu;
    short_name imu_of_noise = {""};
    camera_file_topics(camera, &images, &imu);
    if ((noise_path && !kalibr_read_imu_topic(noise_path, &r->noise, &imu_of_noise, f)) ||
        !bag_sensors_find(&r->bag, r->path.text, options->image_topic, options->imu_topic,
                          images.text, imu_of_noise.text[0] ? imu_of_noise.text : imu.text, f) ||
        !aid_topics_find(&r->bag.all, options->aid_topics, &r->bag_aids, f)) {
        return false;
    }
    name_topic(r, r->bag.images, &r->frames);
    name_topic(r, r->bag.imu.gyro, &r->imu);
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        r->has_aid[kind] = r->bag_aids.of[kind] != NULL;
        if (r->has_aid[kind]) {
            name_topic(r, r->bag_aids.of[kind], &r->aids[kind]);
        }
    }
    return true;
}

/* An image that cannot be read leaves the size unknown, and fails when its turn comes. */
static image_source images_of(const recording *r) {
    fault ignored;
    track_frame frame;
    grey_image image = {0};
    recording_reader *reader = recording_open(r, false, &ignored);
    if (reader && recording_next_frame(reader, &frame, &ignored) == READ_OK) {
        recording_image(reader, &image, &ignored);
    }
    const image_source images = {r->bag.images->name.text, image.width_px, image.height_px};
    image_free(&image);
    recording_close(reader);
    return images;
}

/* What the camera file lacks comes from the bag. */
static bool calibrate_bag(const yml_node *camera, recording *r, fault *f) {
    const image_source images = images_of(r);
    camera_file stated = {.camera.q_body_camera = quat_identity()};
    if (camera && !camera_file_for(camera, images, &stated, f)) {
        return false;
    }
    r->camera = stated.camera;
    return ((camera || bag_sensors_lens(&r->bag, images, &r->camera, f)) &&
            (stated.has_mounting || bag_sensors_mounting(&r->bag, &r->camera, f))) ||
           FAIL(f, "%s; give a calibration that has the lens and the mounting with --camera FILE",
                f->text);
}

static bool find_in_bag(const recording_options *options, recording *r, fault *f) {
    file_path beside = r->path;
    const char *folder = file_path_is_folder(beside.text) ? beside.text : dirname(beside.text);
    file_path camera_path;
    file_path noise_path;
    const bool has_camera = !options->uncalibrated &&
                            locate(folder, "camchain.yaml", options->camera_path, &camera_path);
    const bool has_noise = locate(folder, "imu.yaml", options->imu_path, &noise_path);
    locate(folder, "", options->truth_path ? options->truth_path : r->path.text, &r->truth);
    r->is_bag = r->has_images = true;
    yml_node *camera = has_camera ? yml_load(camera_path.text, f) : NULL;
    const bool ok = (camera || !has_camera) &&
                    find_topics(options, camera, has_noise ? noise_path.text : NULL, r, f) &&
                    (options->uncalibrated || calibrate_bag(camera, r, f));
    yml_free(camera);
    return ok;
}

static bool measure_timing(recording *r, fault *f) {
    recording_reader *reader = recording_open(r, false, f);
    track_frame frame = {0};
    double intervals_s[FRAMES_FOR_RATE];
    size_t count = 0;
    read_status status = reader ? recording_next_frame(reader, &frame, f) : READ_FAILED;
    r->first_frame_s = frame.t_s + r->camera.timeshift_s;
    while (status == READ_OK && count < FRAMES_FOR_RATE) {
        const double before_s = frame.t_s;
        status = recording_next_frame(reader, &frame, f);
        if (status == READ_OK) {
            intervals_s[count++] = frame.t_s - before_s;
        }
    }
    recording_close(reader);
    if (status == READ_FAILED) {
        return false;
    }
    r->camera_rate_hz = 1 / stats_quantile(intervals_s, count, 0.5);
    return count > 0 ||
           FAIL_AT(f, r->frames.text, 0, "at least two frames are needed, with different stamps");
}

bool recording_find(const char *path, const recording_options *options, recording *r, fault *f) {
    *r = (recording){.noise = imu_noise_default(), .truth_hints.topic = options->truth_topic};
    snprintf(r->path.text, sizeof r->path.text, "%s", path);
    const bool names_topics = options->image_topic.name || options->imu_topic.name;
    for (size_t i = 0; i < COUNT_OF(layouts) && !names_topics; i++) {
        file_path marker;
        if (locate(path, layouts[i].marker, NULL, &marker)) {
            return find_in_folder(&layouts[i], options, r, f) && measure_timing(r, f);
        }
    }
    if (names_topics || bag_recognise(path)) {
        return find_in_bag(options, r, f) && measure_timing(r, f);
    }
    if (!file_path_is_folder(path)) {
        return FAIL_AT(f, path, 0,
                       file_path_exists(path) ? "not a folder or a bag" : "no such folder or bag");
    }
    return FAIL_AT(f, path, 0,
                   "holds neither imu.csv, beside tracks.csv and camchain.yaml, nor EuRoC's cam0 "
                   "and imu0, nor a bag");
}
