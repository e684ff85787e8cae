#include "formats/camera_file.h"

#include "base/array.h"
#include "formats/cameras/camchain.h"
#include "formats/cameras/lens.h"
#include "formats/cameras/mounting.h"

/* Where a tool keeps each value: keys and list indices parted by '/', alternatives by '|'. */
typedef struct {
    const char *width, *height;
    const char *fu, *fv, *cu, *cv; /* `fu` tells the layout */
    const char *model;             /* radtan if absent */
    const char *is_fisheye;
    const char *coefficients;         /* a list, or else: */
    const char *coefficient_prefixes; /* what comes before k1, k2, p1, ... */
    bool fisheye_from_k2;             /* its first coefficient is named k2 */
    const char *mounting;             /* of the camera on the IMU: a matrix or a pose, or else: */
    const char *rotation, *translation;
    const char *timeshift;
    double timeshift_unit_s;
} camera_layout;

#define OPENCV_MATRIX(i) "camera_matrix/data/" i "|cameraMatrix/data/" i "|K/data/" i "|K/" i
#define ORB(key) "Camera1." key "|Camera." key
#define OKVIS(key) "cameras/0/" key
#define BASALT_LENS "value0/intrinsics/0/intrinsics/"

static const camera_layout layouts[] = {
    /* ROS's calibration file and its CameraInfo as echoed, and OpenCV's. */
    {"image_width|width", "image_height|height", OPENCV_MATRIX("0"), OPENCV_MATRIX("4"),
     OPENCV_MATRIX("2"), OPENCV_MATRIX("5"), "distortion_model", "fisheye_model",
     .coefficients = "distortion_coefficients|distCoeffs|dist_coeffs|dist_coeff|D"},
    /* VINS-Mono, and VINS-Fusion's file for one camera. */
    {"image_width", "image_height", "projection_parameters/fx|projection_parameters/mu",
     "projection_parameters/fy|projection_parameters/mv",
     "projection_parameters/cx|projection_parameters/u0",
     "projection_parameters/cy|projection_parameters/v0", "model_type",
     .coefficient_prefixes = "distortion_parameters/|projection_parameters/",
     .fisheye_from_k2 = true, .mounting = "body_T_cam0", .rotation = "extrinsicRotation",
     .translation = "extrinsicTranslation", .timeshift = "td", .timeshift_unit_s = 1},
    /* ORB-SLAM 2 and 3. */
    {ORB("width"), ORB("height"), ORB("fx"), ORB("fy"), ORB("cx"), ORB("cy"), "Camera.type",
     .coefficient_prefixes = "Camera1.|Camera.", .mounting = "IMU.T_b_c1|Tbc"},
    {OKVIS("image_dimension/0"), OKVIS("image_dimension/1"), OKVIS("focal_length/0"),
     OKVIS("focal_length/1"), OKVIS("principal_point/0"), OKVIS("principal_point/1"),
     OKVIS("distortion_type"), .coefficients = OKVIS("distortion_coefficients"),
     .mounting = OKVIS("T_SC"), .timeshift_unit_s = -1,
     .timeshift = "camera_parameters/image_delay|imageDelay"},
    {"value0/resolution/0/0", "value0/resolution/0/1", BASALT_LENS "fx", BASALT_LENS "fy",
     BASALT_LENS "cx", BASALT_LENS "cy", "value0/intrinsics/0/camera_type",
     .coefficient_prefixes = BASALT_LENS, .mounting = "value0/T_imu_cam/0",
     .timeshift = "value0/cam_time_offset_ns", .timeshift_unit_s = 1e-9},
};

static bool read_required(const yml_node *root, const char *paths, double *value, fault *f) {
    const yml_node *node = yml_find(root, paths, "");
    return node ? yml_number(node, -1e7, 1e7, value, f)
                : FAIL_AT(f, root->path, 0, "the camera has no '%.*s'", (int)strcspn(paths, "|"),
                          paths);
}

static bool read_model(const yml_node *root, const camera_layout *layout, stated_lens *lens,
                       fault *f) {
    const yml_node *node = yml_find(root, layout->model, "");
    int is_fisheye = 0;
    if (!yml_integer(yml_find(root, layout->is_fisheye, ""), 0, 1, &is_fisheye, f)) {
        return false;
    }
    const char *name = is_fisheye ? "fisheye" : "radtan";
    return yml_text(node, &name, f) && (lens_model_named(name, &lens->distortion, f) ||
                                        YML_FAIL(f, node ? node : root, "%s", f->text));
}

static bool read_coefficients(const yml_node *root, const camera_layout *layout, stated_lens *lens,
                              fault *f) {
    static const char *const radtan[] = {"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"};
    static const char *const fisheye[] = {"k1", "k2", "k3", "k4", "k5"};
    if (layout->coefficients) {
        const yml_node *node = yml_find(root, layout->coefficients, "");
        size_t count = 0;
        return node ? yml_matrix(node, lens->coeffs, LENS_MAX_COEFFICIENTS, &count, f)
                    : FAIL_AT(f, root->path, 0, "the camera has no 'distortion_coefficients'");
    }
    const bool is_fisheye = lens->distortion == DISTORTION_EQUIDISTANT;
    const char *const *names = is_fisheye ? fisheye + layout->fisheye_from_k2 : radtan;
    for (size_t i = 0; i < (is_fisheye ? 4 : COUNT_OF(radtan)); i++) {
        if (!yml_number(yml_find(root, layout->coefficient_prefixes, names[i]), -1e7, 1e7,
                        &lens->coeffs[i], f)) {
            return false;
        }
    }
    return true;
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
           read_coefficients(root, layout, &lens, f) &&
           (lens_apply(&lens, root->path, camera, f) || FAIL_AT(f, root->path, 0, "%s", f->text));
}

static bool read_rig(const yml_node *root, const camera_layout *layout, camera_file *out,
                     fault *f) {
    const yml_node *whole = yml_find(root, layout->mounting, "");
    const yml_node *rotation = yml_find(root, layout->rotation, "");
    const yml_node *translation = yml_find(root, layout->translation, "");
    mounting mount = {quat_identity(), vec3(0, 0, 0)};
    double timeshift = 0;
    out->has_mounting = whole || (rotation && translation);
    const bool ok = (whole               ? mounting_read(whole, false, &mount, f)
                     : out->has_mounting ? mounting_read_parts(rotation, translation, &mount, f)
                                         : true) &&
                    yml_number(yml_find(root, layout->timeshift, ""), -1e10, 1e10, &timeshift, f) &&
                    readout_read(root, &out->camera, f);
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
static bool read_other_tool(const yml_node *root, camera_file *out, fault *f) {
    const yml_node *link = yml_get(root, "cam0_calib");
    file_path linked_path;
    yml_node *linked =
        link && yml_file(link, &linked_path, f) ? yml_load(linked_path.text, f) : NULL;
    if (link && !linked) {
        return false;
    }
    const yml_node *lens = linked ? linked : root;
    const camera_layout *layout = layout_of(lens);
    const bool ok = layout
                        ? read_lens(lens, layout, &out->camera, f) && read_rig(root, layout, out, f)
                        : FAIL_AT(f, lens->path, lens->line,
                                  "has no 'cam0'; expected a Kalibr camchain, or a camera file of "
                                  "EuRoC, ROS, OpenCV, VINS, ORB-SLAM, OKVIS or Basalt");
    yml_free(linked);
    return ok;
}

bool camera_file_from_yml(const yml_node *root, bool needs_mounting, camera_file *out, fault *f) {
    *out = (camera_file){0};
    yml_name(yml_find(root, "cam0/rostopic|rostopic|image_topic|image0_topic", ""),
             &out->image_topic);
    yml_name(yml_get(root, "imu_topic"), &out->imu_topic);
    if (yml_find(root, "cam0|intrinsics", "")) {
        return camchain_read(root, needs_mounting, &out->camera, &out->has_mounting, f);
    }
    return read_other_tool(root, out, f) &&
           (out->has_mounting || !needs_mounting ||
            FAIL_AT(f, root->path, 0,
                    "has a lens but no mounting of the camera on the IMU; use a Kalibr camchain "
                    "with T_cam_imu"));
}

static bool load(const char *path, bool needs_mounting, camera_file *out, fault *f) {
    yml_node *root = yml_load(path, f);
    const bool ok = root && camera_file_from_yml(root, needs_mounting, out, f);
    yml_free(root);
    return ok;
}

bool camera_file_load(const char *path, camera_file *out, fault *f) {
    return load(path, false, out, f);
}

static bool read_camera(const char *path, bool needs_mounting, camera_model *camera, fault *f) {
    camera_file file = {0};
    const bool ok = load(path, needs_mounting, &file, f);
    *camera = file.camera;
    return ok;
}

bool camera_file_read(const char *path, camera_model *camera, fault *f) {
    return read_camera(path, true, camera, f);
}

bool camera_file_read_lens(const char *path, camera_model *camera, fault *f) {
    return read_camera(path, false, camera, f);
}
