#include "formats/cameras/camchain.h"

#include <string.h>

#include "base/array.h"
#include "base/setting_text.h"
#include "formats/cameras/lens_models.h"
#include "formats/cameras/mounting.h"

enum { MAX_IMAGE_SIDE_PX = 32768 };

static const double MAX_READOUT_S = 0.2;

/* Those that are read, so that one which slipped out of its block is noticed. */
static const char *const camera_keys[] = {
    "camera_model", "intrinsics", "distortion_model",  "distortion_coeffs", "resolution",
    "T_cam_imu",    "T_imu_cam",  "timeshift_cam_imu", "readout_time"};

static bool check_indentation(const yml_node *root, const yml_node *block, fault *f) {
    for (size_t k = 0; k < COUNT_OF(camera_keys); k++) {
        const yml_node *outside = yml_get(root, camera_keys[k]);
        if (outside) {
            return YML_FAIL(f, outside, "'%s' must be indented under '%s'", camera_keys[k],
                            block->key);
        }
        for (size_t i = 0; block->kind == YML_MAP && i < block->count; i++) {
            const yml_node *nested = yml_get(&block->items[i], camera_keys[k]);
            if (nested) {
                return YML_FAIL(f, nested, "'%s' is indented too far, under '%.60s'",
                                camera_keys[k], block->items[i].key);
            }
        }
    }
    return true;
}

/* Other tools add keys of their own, so only one that nearly spells an optional key is refused. */
static bool check_spelling(const yml_node *block, fault *f) {
    static const char *const optional[] = {"camera_model", "distortion_model", "distortion_coeffs",
                                           "timeshift_cam_imu", "readout_time"};
    for (size_t k = 0; k < COUNT_OF(optional); k++) {
        if (!yml_get(block, optional[k]) && yml_misspelling(block, optional[k])) {
            return yml_required_keys(block, optional[k], f);
        }
    }
    return true;
}

/* Kalibr lists the projection's own parameters ahead of the focal lengths. */
static bool read_projection(const yml_node *block, stated_lens *lens, fault *f) {
    const yml_node *model_node = yml_get(block, "camera_model");
    const char *model = "pinhole";
    if (!yml_text(model_node, &model, f)) {
        return false;
    }
    if (choice_index("pinhole|omni|mei|ds|double_sphere|eucm|ucm", model) < 0 ||
        !lens_model_named(model, lens, f)) {
        return YML_FAIL(f, model_node,
                        "the camera_model '%.60s' is not supported; use pinhole, omni, ds or eucm",
                        model);
    }
    size_t own = 0;
    while (lens_shape_name(lens->projection, own)) {
        own++;
    }
    const yml_node *intrinsics = yml_get(block, "intrinsics");
    const yml_node *resolution = yml_get(block, "resolution");
    double values[6] = {0};
    double size[2] = {0};
    if (!yml_required_keys(block, "intrinsics|resolution", f) ||
        !yml_numbers(intrinsics, values, own + 4, f) || !yml_numbers(resolution, size, 2, f)) {
        return false;
    }
    const double *k = values + own;
    if (fmin(k[0], k[1]) < 1 || fmax(k[0], k[1]) > 1e7) {
        return YML_FAIL(f, intrinsics,
                        "intrinsics: expected [fu, fv, cu, cv] in pixels, with "
                        "focal lengths from 1 to 1e7");
    }
    for (size_t i = 0; i < 2; i++) {
        if (size[i] < 1 || size[i] > MAX_IMAGE_SIDE_PX || size[i] != floor(size[i])) {
            return YML_FAIL(f, resolution, "resolution: expected whole numbers from 1 to %d",
                            MAX_IMAGE_SIDE_PX);
        }
    }
    *lens = (stated_lens){size[0], size[1], k[0], k[1], k[2], k[3], .projection = lens->projection};
    memcpy(lens->shape, values, own * sizeof *values);
    return true;
}

/* Radtan may go on as OpenCV's does, with k3 to k6. Other models may end in zeros. */
static bool read_coefficients(const yml_node *node, stated_lens *lens, fault *f) {
    enum { RATIONAL_TERMS = 8 };
    const size_t least = lens->distortion == DISTORTION_NONE ? 0 : 4;
    const size_t most = lens->distortion == DISTORTION_RADTAN ? RATIONAL_TERMS : least;
    const bool has_spare = node->count >= least && node->count <= LENS_MAX_COEFFICIENTS;
    if (!yml_numbers(node, lens->coeffs, has_spare ? node->count : least, f)) {
        return false;
    }
    for (size_t i = most; i < LENS_MAX_COEFFICIENTS; i++) {
        if (lens->coeffs[i] != 0) {
            return YML_FAIL(f, node, "%s: this distortion_model takes %zu coefficients, not %zu",
                            node->key, most, node->count);
        }
    }
    return true;
}

static bool read_distortion(const yml_node *block, stated_lens *lens, fault *f) {
    const yml_node *model_node = yml_get(block, "distortion_model");
    const yml_node *coefficients = yml_find(block, "distortion_coeffs|distortion_coefficients", "");
    const char *model = "none";
    if ((coefficients && !yml_required_keys(block, "distortion_model", f)) ||
        !yml_text(model_node, &model, f)) {
        return false;
    }
    stated_lens named;
    const bool is_pinhole = lens->projection == PROJECTION_PINHOLE;
    if (!lens_model_named(model, &named, f) ||
        (named.projection != PROJECTION_PINHOLE &&
         !(is_pinhole && named.projection == PROJECTION_FOV)) ||
        (named.distortion == DISTORTION_EQUIDISTANT && !is_pinhole)) {
        return YML_FAIL(f, model_node, "the distortion_model '%.60s' is not supported%s", model,
                        is_pinhole ? "; use radtan, equidistant, fov or none"
                                   : " with this camera_model; use radtan or none");
    }
    lens->distortion = named.distortion;
    if (!coefficients) {
        return choice_index("none", model) >= 0 || yml_required_keys(block, "distortion_coeffs", f);
    }
    if (named.projection == PROJECTION_FOV) {
        lens->projection = PROJECTION_FOV;
        return yml_numbers(coefficients, lens->shape, 1, f);
    }
    return read_coefficients(coefficients, lens, f);
}

static bool read_lens(const yml_node *block, camera_model *camera, fault *f) {
    stated_lens lens = {0};
    if (!read_projection(block, &lens, f) || !read_distortion(block, &lens, f)) {
        return false;
    }
    lens_warn_of_centre(&lens, block->path);
    return lens_apply(&lens, block->path, camera, f) || YML_FAIL(f, block, "%s", f->text);
}

static bool read_mounting(const yml_node *block, bool is_needed, camera_model *camera, fault *f) {
    const yml_node *inverse = yml_get(block, "T_cam_imu");
    const yml_node *direct = yml_get(block, "T_imu_cam");
    direct = direct ? direct : yml_get(block, "T_BS");
    if (!inverse && !direct && is_needed) {
        return yml_misspelling(block, "T_cam_imu")
                   ? yml_required_keys(block, "T_cam_imu", f)
                   : YML_FAIL(f, block,
                              "the camera has neither T_cam_imu nor T_imu_cam; give the "
                              "identity if the poses are the camera's own");
    }
    mounting mount = {quat_identity(), vec3(0, 0, 0)};
    if (direct && !mounting_read(direct, false, &mount, f)) {
        return false;
    }
    const mounting other = mount;
    if (inverse && !mounting_read(inverse, true, &mount, f)) {
        return false;
    }
    const tango_quat between = quat_mul(quat_inverse(mount.q_body_camera), other.q_body_camera);
    if (inverse && direct &&
        (vec3_norm(quat_log(between)) > 0.01 ||
         vec3_distance(mount.p_body_camera_m, other.p_body_camera_m) > 0.01)) {
        return YML_FAIL(f, direct, "%s is not the inverse of T_cam_imu at line %zu; keep one",
                        direct->key, inverse->line);
    }
    camera->q_body_camera = mount.q_body_camera;
    camera->p_body_camera_m = mount.p_body_camera_m;
    return true;
}

bool readout_read(const yml_node *block, double height_px, camera_model *camera, fault *f) {
    const yml_node *vins = yml_get(block, "rolling_shutter_tr");
    const yml_node *whole = vins ? vins : yml_find(block, "readout_time|readout|t_readout", "");
    const yml_node *node = whole ? whole : yml_get(block, "line_delay");
    double value = 0;
    int is_rolling = 1;
    if (!yml_number(node, -1e10, 1e10, &value, f) ||
        (vins && !yml_integer(yml_get(block, "rolling_shutter"), 0, 1, &is_rolling, f))) {
        return false;
    }
    /* Kalibr gives a row's delay in seconds, and some of its forks in nanoseconds. */
    const double rows = height_px - 1;
    camera->readout_s = whole ? is_rolling * value : rows * value * (value > 1 ? 1e-9 : 1);
    return !node || fabs(camera->readout_s) <= MAX_READOUT_S ||
           YML_FAIL(f, node,
                    "%s: an image would take %g s to read out, and the limit is %g s; give the "
                    "time in seconds",
                    node->key, camera->readout_s, MAX_READOUT_S);
}

bool camchain_read(const yml_node *root, const yml_node *block, bool needs_mounting,
                   camera_model *camera, bool *has_mounting, fault *f) {
    if (block && (!check_indentation(root, block, f) || !yml_expect(block, YML_MAP, f))) {
        return false;
    }
    block = block ? block : root;
    *camera = (camera_model){0};
    *has_mounting = yml_find(block, "T_cam_imu|T_imu_cam|T_BS", "") != NULL;
    return check_spelling(block, f) && read_lens(block, camera, f) &&
           read_mounting(block, needs_mounting, camera, f) &&
           yml_number(yml_get(block, "timeshift_cam_imu"), -1e10, 1e10, &camera->timeshift_s, f) &&
           readout_read(block, camera->height_px, camera, f);
}
