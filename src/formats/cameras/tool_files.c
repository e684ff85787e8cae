#include "formats/cameras/tool_files.h"

#include <string.h>

#include "base/array.h"
#include "formats/cameras/camchain.h"
#include "formats/cameras/mounting.h"

/* Where a tool keeps each value: keys and list indices parted by '/', alternatives by '|'. */
typedef struct {
    const char *width, *height;
    const char *fu, *fv, *cu, *cv; /* `fu` tells the layout */
    const char *model;             /* radtan if absent */
    const char *coefficients;      /* a list, or else: */
    const char *prefixes;          /* what comes before k1, k2, p1, xi, alpha, ... */
    bool fisheye_from_k2;          /* its first coefficient is named k2 */
    const char *mounting;          /* of the camera on the IMU: a matrix or a pose, or else: */
    const char *rotation, *translation;
    const char *timeshift;
    double timeshift_unit_s;
} camera_layout;

#define VINS(a, b, c)                                                                              \
    "projection_parameters/" a "|projection_parameters/" b "|projection_parameters/" c
#define ORB(key) "Camera1." key "|Camera." key
#define OKVIS(key) "cameras/0/" key
#define BASALT_LENS "value0/intrinsics/0/intrinsics/"

static const camera_layout layouts[] = {
    /* VINS-Mono, and VINS-Fusion's file for one camera. */
    {"image_width", "image_height", VINS("fx", "mu", "gamma1"), VINS("fy", "mv", "gamma2"),
     "projection_parameters/cx|projection_parameters/u0",
     "projection_parameters/cy|projection_parameters/v0", "model_type",
     .prefixes = "distortion_parameters/|projection_parameters/|mirror_parameters/",
     .fisheye_from_k2 = true, .mounting = "body_T_cam0", .rotation = "extrinsicRotation",
     .translation = "extrinsicTranslation", .timeshift = "td", .timeshift_unit_s = 1},
    /* ORB-SLAM 2 and 3. */
    {ORB("width"), ORB("height"), ORB("fx"), ORB("fy"), ORB("cx"), ORB("cy"), "Camera.type",
     .prefixes = "Camera1.|Camera.", .mounting = "IMU.T_b_c1|Tbc"},
    {OKVIS("image_dimension/0"), OKVIS("image_dimension/1"), OKVIS("focal_length/0"),
     OKVIS("focal_length/1"), OKVIS("principal_point/0"), OKVIS("principal_point/1"),
     OKVIS("distortion_type"), .coefficients = OKVIS("distortion_coefficients"),
     .mounting = OKVIS("T_SC"), .timeshift_unit_s = -1,
     .timeshift = "camera_parameters/image_delay|imageDelay"},
    {"value0/resolution/0/0", "value0/resolution/0/1", BASALT_LENS "fx", BASALT_LENS "fy",
     BASALT_LENS "cx", BASALT_LENS "cy", "value0/intrinsics/0/camera_type", .prefixes = BASALT_LENS,
     .mounting = "value0/T_imu_cam/0", .timeshift = "value0/cam_time_offset_ns",
     .timeshift_unit_s = 1e-9},
};

#define OPENCV_MATRIX "camera_matrix|cameraMatrix|K"

static bool read_required(const yml_node *root, const char *paths, double *value, fault *f) {
    const yml_node *node = yml_find(root, paths, "");
    return node ? yml_number(node, -1e7, 1e7, value, f)
                : FAIL_AT(f, root->path, 0, "the camera has no '%.*s'", (int)strcspn(paths, "|"),
                          paths);
}

static bool read_model(const yml_node *root, const camera_layout *layout, stated_lens *lens,
                       fault *f) {
    const yml_node *node = yml_find(root, layout->model, "");
    const char *name = "radtan";
    if (!yml_text(node, &name, f)) {
        return false;
    }
    if (!lens_model_named(name, lens, f)) {
        return YML_FAIL(f, node ? node : root, "%s", f->text);
    }
    for (size_t i = 0; (name = lens_shape_name(lens->projection, i)) != NULL; i++) {
        node = yml_find(root, layout->prefixes, name);
        if (!node) {
            return FAIL_AT(f, root->path, 0, "the lens has no '%s'", name);
        }
        if (!yml_number(node, -1e7, 1e7, &lens->shape[i], f)) {
            return false;
        }
    }
    return true;
}

static bool read_list(const yml_node *root, const char *paths, double *values, size_t capacity,
                      fault *f) {
    const yml_node *node = yml_find(root, paths, "");
    size_t count = 0;
    return !node || yml_matrix(node, values, capacity, &count, f);
}

static bool read_distortion_list(const yml_node *root, const char *paths, double *values,
                                 fault *f) {
    return yml_find(root, paths, "")
               ? read_list(root, paths, values, LENS_MAX_COEFFICIENTS, f)
               : FAIL_AT(f, root->path, 0, "the camera has no 'distortion_coefficients'");
}

static bool read_coefficients(const yml_node *root, const camera_layout *layout, stated_lens *lens,
                              fault *f) {
    static const char *const radtan[] = {"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"};
    static const char *const fisheye[] = {"k1", "k2", "k3", "k4", "k5"};
    if (layout->coefficients) {
        return read_distortion_list(root, layout->coefficients, lens->coeffs, f);
    }
    const bool is_fisheye = lens->distortion == DISTORTION_EQUIDISTANT;
    const char *const *names = is_fisheye ? fisheye + layout->fisheye_from_k2 : radtan;
    for (size_t i = 0; i < (is_fisheye ? 4 : COUNT_OF(radtan)); i++) {
        if (!yml_number(yml_find(root, layout->prefixes, names[i]), -1e7, 1e7, &lens->coeffs[i],
                        f)) {
            return false;
        }
    }
    return true;
}

static bool apply(const yml_node *root, const stated_lens *lens, camera_model *camera, fault *f) {
    lens_warn_of_centre(lens, root->path);
    return lens_apply(lens, root->path, camera, f) || FAIL_AT(f, root->path, 0, "%s", f->text);
}

static bool read_lens(const yml_node *root, const camera_layout *layout, camera_model *camera,
                      fault *f) {
    stated_lens lens = {0};
    return read_model(root, layout, &lens, f) && read_required(root, layout->fu, &lens.fu_px, f) &&
           read_required(root, layout->fv, &lens.fv_px, f) &&
           read_required(root, layout->cu, &lens.cu_px, f) &&
           read_required(root, layout->cv, &lens.cv_px, f) &&
           read_required(root, layout->width, &lens.width_px, f) &&
           read_required(root, layout->height, &lens.height_px, f) &&
           read_coefficients(root, layout, &lens, f) && apply(root, &lens, camera, f);
}

static bool read_region(const yml_node *root, camera_info *info, fault *f) {
    static const char *const keys[] = {"binning_x",    "binning_y", "roi/x_offset",
                                       "roi/y_offset", "roi/width", "roi/height"};
    double *const values[] = {&info->binning_x, &info->binning_y, &info->x_offset,
                              &info->y_offset,  &info->roi_width, &info->roi_height};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (!yml_number(yml_find(root, keys[i], ""), 0, 1e7, values[i], f)) {
            return false;
        }
    }
    const yml_node *do_rectify = yml_find(root, "roi/do_rectify", "");
    info->do_rectify = do_rectify && do_rectify->text && strcasecmp(do_rectify->text, "true") == 0;
    return true;
}

/* ROS's calibration file, its CameraInfo as echoed, and OpenCV's files, whose omnidir adds xi. */
static bool read_opencv(const yml_node *root, image_source images, camera_model *camera, fault *f) {
    int is_fisheye = 0;
    if (!yml_integer(yml_get(root, "fisheye_model"), 0, 1, &is_fisheye, f)) {
        return false;
    }
    camera_info info = {.distortion_model = is_fisheye ? "fisheye" : "radtan"};
    camera->q_body_camera = quat_identity();
    if (!yml_text(yml_get(root, "distortion_model"), &info.distortion_model, f) ||
        !read_list(root, OPENCV_MATRIX, info.k, COUNT_OF(info.k), f) ||
        !read_required(root, "image_width|width", &info.width, f) ||
        !read_required(root, "image_height|height", &info.height, f) ||
        !read_distortion_list(root, "distortion_coefficients|distCoeffs|dist_coeffs|dist_coeff|D",
                              info.d, f) ||
        !read_region(root, &info, f) || !readout_read(root, info.height, camera, f)) {
        return false;
    }
    const yml_node *xi = yml_find(root, "xi/data/0|xi", "");
    if (xi) {
        stated_lens lens = {
            info.width, info.height, info.k[0],         info.k[4],
            info.k[2],  info.k[5],   DISTORTION_RADTAN, .projection = PROJECTION_OMNI};
        memcpy(lens.coeffs, info.d, sizeof info.d);
        return yml_number(xi, -1e7, 1e7, lens.shape, f) && apply(root, &lens, camera, f);
    }
    if (topic_is_rectified(images.topic) &&
        (!read_list(root, "rectification_matrix|R", info.r, COUNT_OF(info.r), f) ||
         !read_list(root, "projection_matrix|P", info.p, COUNT_OF(info.p), f))) {
        return false;
    }
    return camera_info_apply(&info, images, root->path, camera, f) ||
           FAIL_AT(f, root->path, 0, "%s", f->text);
}

static bool read_rig(const yml_node *root, const camera_layout *layout, size_t index,
                     camera_file *out, fault *f) {
    const yml_node *whole =
        index ? yml_numbered(root, "body_T_cam", index, "") : yml_find(root, layout->mounting, "");
    const yml_node *rotation = yml_find(root, layout->rotation, "");
    const yml_node *translation = yml_find(root, layout->translation, "");
    mounting mount = {quat_identity(), vec3(0, 0, 0)};
    double timeshift = 0;
    out->has_mounting = whole || (rotation && translation);
    const bool ok = (whole               ? mounting_read(whole, false, &mount, f)
                     : out->has_mounting ? mounting_read_parts(rotation, translation, &mount, f)
                                         : true) &&
                    yml_number(yml_find(root, layout->timeshift, ""), -1e10, 1e10, &timeshift, f) &&
                    readout_read(root, out->camera.height_px, &out->camera, f);
    out->camera.q_body_camera = mount.q_body_camera;
    out->camera.p_body_camera_m = mount.p_body_camera_m;
    out->camera.timeshift_s = timeshift * layout->timeshift_unit_s;
    return ok;
}

/* A lens in a model that is not supported has other keys, so it shows only by the model's name. */
static const camera_layout *layout_of(const yml_node *root) {
    for (int by_model = 0; by_model < 2; by_model++) {
        for (size_t i = 0; i < COUNT_OF(layouts); i++) {
            if (yml_find(root, by_model ? layouts[i].model : layouts[i].fu, "")) {
                return &layouts[i];
            }
        }
    }
    return NULL;
}

/* VINS-Fusion keeps the lens in a file of its own, and the mounting in the one that names it. */
bool tool_file_read(const yml_node *root, size_t index, image_source images, camera_file *out,
                    fault *f) {
    if (yml_find(root, OPENCV_MATRIX, "")) {
        return read_opencv(root, images, &out->camera, f);
    }
    const yml_node *link = yml_numbered(root, "cam", index, "_calib");
    file_path linked_path;
    yml_node *linked =
        link && yml_file(link, &linked_path, f) ? yml_load(linked_path.text, f) : NULL;
    if (link && !linked) {
        return false;
    }
    const yml_node *lens = linked ? linked : root;
    const camera_layout *layout = layout_of(lens);
    const bool ok =
        layout ? read_lens(lens, layout, &out->camera, f) && read_rig(root, layout, index, out, f)
               : FAIL_AT(f, lens->path, lens->line,
                         "has no 'cam0'; expected a Kalibr camchain, or a camera file of "
                         "EuRoC, ROS, OpenCV, VINS, ORB-SLAM, OKVIS or Basalt");
    yml_free(linked);
    return ok;
}
