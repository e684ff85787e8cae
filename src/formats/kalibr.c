#include "formats/kalibr.h"

#include <string.h>

#include "base/array.h"
#include "base/setting_text.h"
#include "formats/rigid.h"

enum { MAX_IMAGE_SIDE_PX = 32768 };

/* Those that are read, so that one which slipped out of its block is noticed. */
static const char *const camera_keys[] = {
    "camera_model", "intrinsics", "distortion_model", "distortion_coeffs",
    "resolution",   "T_cam_imu",  "T_imu_cam",        "timeshift_cam_imu"};

static bool check_indentation(const yml_node *root, const yml_node *block, fault *f) {
    for (size_t k = 0; k < COUNT_OF(camera_keys); k++) {
        const yml_node *outside = yml_get(root, camera_keys[k]);
        if (outside) {
            return YML_FAIL(f, outside, "'%s' must be indented under 'cam0'", camera_keys[k]);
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
                                           "timeshift_cam_imu"};
    for (size_t k = 0; k < COUNT_OF(optional); k++) {
        if (!yml_get(block, optional[k]) && yml_misspelling(block, optional[k])) {
            return yml_required_keys(block, optional[k], f);
        }
    }
    return true;
}

static bool read_projection(const yml_node *block, camera_model *camera, fault *f) {
    const yml_node *model_node = yml_get(block, "camera_model");
    const char *model = "pinhole";
    if (!yml_text(model_node, &model, f)) {
        return false;
    }
    if (choice_index("pinhole", model) < 0) {
        return YML_FAIL(f, model_node,
                        "the camera_model '%.60s' is not supported; calibrate as pinhole, with "
                        "radtan or equidistant distortion",
                        model);
    }
    const yml_node *intrinsics = yml_get(block, "intrinsics");
    const yml_node *resolution = yml_get(block, "resolution");
    double k[4] = {0};
    double size[2] = {0};
    if (!yml_required_keys(block, "intrinsics|resolution", f) ||
        !yml_numbers(intrinsics, k, 4, f) || !yml_numbers(resolution, size, 2, f)) {
        return false;
    }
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
    camera->fu_px = k[0];
    camera->fv_px = k[1];
    camera->cu_px = k[2];
    camera->cv_px = k[3];
    camera->width_px = (int)size[0];
    camera->height_px = (int)size[1];
    return true;
}

/* OpenCV lists a fifth, k3, which must be zero here. */
static bool read_coefficients(const yml_node *node, camera_model *camera, fault *f) {
    const size_t used = camera->distortion == DISTORTION_NONE ? 0 : 4;
    double values[8] = {0};
    const bool has_spare = node->count >= used && node->count <= COUNT_OF(values);
    if (!yml_numbers(node, values, has_spare ? node->count : used, f)) {
        return false;
    }
    for (size_t i = used; i < COUNT_OF(values); i++) {
        if (values[i] != 0) {
            return YML_FAIL(f, node, "%s: this distortion_model takes %zu coefficients, not %zu",
                            node->key, used, node->count);
        }
    }
    memcpy(camera->coeffs, values, sizeof camera->coeffs);
    return true;
}

static bool read_distortion(const yml_node *block, camera_model *camera, fault *f) {
    const yml_node *model_node = yml_get(block, "distortion_model");
    const yml_node *coefficients = yml_get(block, "distortion_coeffs");
    coefficients = coefficients ? coefficients : yml_get(block, "distortion_coefficients");
    const char *model = "none";
    if ((coefficients && !yml_required_keys(block, "distortion_model", f)) ||
        !yml_text(model_node, &model, f)) {
        return false;
    }
    if (choice_index("radtan|radial-tangential|plumb_bob", model) >= 0) {
        camera->distortion = DISTORTION_RADTAN;
    } else if (choice_index("equidistant|equi", model) >= 0) {
        camera->distortion = DISTORTION_EQUIDISTANT;
    } else if (choice_index("none", model) < 0) {
        return YML_FAIL(f, model_node,
                        "the distortion_model '%.60s' is not supported; use radtan, equidistant "
                        "or none",
                        model);
    }
    if (!coefficients) {
        return camera->distortion == DISTORTION_NONE ||
               yml_required_keys(block, "distortion_coeffs", f);
    }
    return read_coefficients(coefficients, camera, f);
}

/* Four rows, or sixteen numbers, which EuRoC and OpenCV keep under `data`. */
static bool read_matrix(const yml_node *node, double matrix[16], fault *f) {
    if (node->kind == YML_MAP) {
        return yml_required_keys(node, "data", f) &&
               yml_numbers(yml_get(node, "data"), matrix, 16, f);
    }
    if (!yml_expect(node, YML_LIST, f)) {
        return false;
    }
    if (node->count == 16) {
        return yml_numbers(node, matrix, 16, f);
    }
    if (node->count != 4) {
        return YML_FAIL(f, node, "%s: expected 4 rows of 4 numbers, and it has %zu", node->key,
                        node->count);
    }
    for (size_t i = 0; i < 4; i++) {
        yml_node row = node->items[i];
        row.key = node->key;
        if (!yml_numbers(&row, matrix + 4 * i, 4, f)) {
            return false;
        }
    }
    return true;
}

typedef struct {
    tango_quat q_body_camera;
    tango_vec3 p_body_camera_m;
} mounting;

static bool read_transform(const yml_node *node, bool is_inverse, mounting *mount, fault *f) {
    double m[16] = {0};
    tango_quat q;
    tango_vec3 p_m;
    if (!read_matrix(node, m, f)) {
        return false;
    }
    if (fabs(m[12]) + fabs(m[13]) + fabs(m[14]) + fabs(m[15] - 1) > 1e-6) {
        return YML_FAIL(f, node, "%s: the last row must be [0, 0, 0, 1]; is it transposed?",
                        node->key);
    }
    if (!rigid_from_rows(m, &q, &p_m)) {
        return YML_FAIL(f, node, "%s: its upper left 3 x 3 block is no rotation", node->key);
    }
    *mount = is_inverse ? (mounting){quat_inverse(q), vec3_scale(quat_unrotate(q, p_m), -1)}
                        : (mounting){q, p_m};
    return true;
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
    if (direct && !read_transform(direct, false, &mount, f)) {
        return false;
    }
    const mounting other = mount;
    if (inverse && !read_transform(inverse, true, &mount, f)) {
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

bool kalibr_camera_from_yml(const yml_node *root, bool needs_mounting, camera_model *camera,
                            fault *f) {
    const yml_node *block = yml_get(root, "cam0");
    if (!block && !yml_get(root, "intrinsics")) {
        return FAIL_AT(f, root->path, root->line,
                       "has no 'cam0'; expected a Kalibr camchain or a EuRoC sensor.yaml");
    }
    if (block && (!check_indentation(root, block, f) || !yml_expect(block, YML_MAP, f))) {
        return false;
    }
    block = block ? block : root;
    *camera = (camera_model){0};
    return check_spelling(block, f) && read_projection(block, camera, f) &&
           read_distortion(block, camera, f) && read_mounting(block, needs_mounting, camera, f) &&
           yml_number(yml_get(block, "timeshift_cam_imu"), -1e10, 1e10, &camera->timeshift_s, f);
}

static bool load_camera(const char *path, bool needs_mounting, camera_model *camera, fault *f) {
    yml_node *root = yml_load(path, f);
    const bool is_read = root && kalibr_camera_from_yml(root, needs_mounting, camera, f);
    yml_free(root);
    return is_read;
}

bool kalibr_read_camera(const char *path, camera_model *camera, fault *f) {
    return load_camera(path, true, camera, f);
}

bool kalibr_read_lens(const char *path, camera_model *camera, fault *f) {
    return load_camera(path, false, camera, f);
}

bool kalibr_imu_from_yml(const yml_node *root, imu_noise *noise, fault *f) {
    static const char *const keys[] = {"accelerometer_noise_density", "accelerometer_random_walk",
                                       "gyroscope_noise_density", "gyroscope_random_walk"};
    double *const values[] = {&noise->accel_noise, &noise->accel_walk, &noise->gyro_noise,
                              &noise->gyro_walk};
    const yml_node *block = yml_get(root, "imu0");
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (block && yml_get(root, keys[i])) {
            return YML_FAIL(f, yml_get(root, keys[i]), "'%s' must be indented under 'imu0'",
                            keys[i]);
        }
    }
    block = block ? block : root;
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (!yml_required_keys(block, keys[i], f) ||
            !yml_number(yml_get(block, keys[i]), 0, 100, values[i], f)) {
            return false;
        }
    }
    return true;
}

bool kalibr_read_imu(const char *path, imu_noise *noise, fault *f) {
    yml_node *root = yml_load(path, f);
    const bool is_read = root && kalibr_imu_from_yml(root, noise, f);
    yml_free(root);
    return is_read;
}

void kalibr_write_camera(FILE *out, const camera_model *camera) {
    const double *k = camera->coeffs;
    const bool is_plain = camera->distortion == DISTORTION_NONE;
    fprintf(out, "cam0:\n  camera_model: pinhole\n  intrinsics: [%.9f, %.9f, %.9f, %.9f]\n",
            camera->fu_px, camera->fv_px, camera->cu_px, camera->cv_px);
    /* No distortion is written as radtan with zeros, which every tool reads. */
    fprintf(out, "  distortion_model: %s\n  distortion_coeffs: [%.15f, %.15f, %.15f, %.15f]\n",
            camera->distortion == DISTORTION_EQUIDISTANT ? "equidistant" : "radtan",
            is_plain ? 0 : k[0], is_plain ? 0 : k[1], is_plain ? 0 : k[2], is_plain ? 0 : k[3]);
    fprintf(out, "  resolution: [%d, %d]\n  T_cam_imu:\n", camera->width_px, camera->height_px);
    const mat3 r = mat3_from_quat(quat_inverse(camera->q_body_camera));
    const tango_vec3 p_m = mat3_apply(r, camera->p_body_camera_m);
    const double shift_m[3] = {-p_m.x, -p_m.y, -p_m.z};
    for (size_t i = 0; i < 3; i++) {
        fprintf(out, "  - [%.12f, %.12f, %.12f, %.12f]\n", r.m[i][0], r.m[i][1], r.m[i][2],
                shift_m[i]);
    }
    fprintf(out, "  - [0.0, 0.0, 0.0, 1.0]\n  timeshift_cam_imu: %.9f\n", camera->timeshift_s);
}
