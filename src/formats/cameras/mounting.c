#include "formats/cameras/mounting.h"

#include "base/array.h"
#include "formats/cameras/rigid.h"

static const double MAX_LEVER_ARM_M = 5;

bool lever_arm_check(tango_vec3 p_body_camera_m, fault *f) {
    const double length_m = vec3_norm(p_body_camera_m);
    return length_m <= MAX_LEVER_ARM_M ||
           FAIL(f,
                "the lever arm from the IMU to the camera is %.1f m long, and the limit is %g m; "
                "the mounting's translation must be in metres, not millimetres or centimetres",
                length_m, MAX_LEVER_ARM_M);
}

static const char *key_of(const yml_node *node) { return node->key ? node->key : "the mounting"; }

static bool read_exactly(const yml_node *node, double *values, size_t count, const char *shape,
                         fault *f) {
    size_t found = 0;
    return yml_matrix(node, values, count, &found, f) &&
           (found == count || YML_FAIL(f, node, "%s: expected %s numbers, and it has %zu",
                                       key_of(node), shape, found));
}

static bool from_rows(const yml_node *node, const double rows[12], mounting *mount, fault *f) {
    return rigid_from_rows(rows, &mount->q_body_camera, &mount->p_body_camera_m) ||
           YML_FAIL(f, node, "%s: its upper left 3 x 3 block is no rotation", key_of(node));
}

static bool check_length(const yml_node *node, const mounting *mount, fault *f) {
    return lever_arm_check(mount->p_body_camera_m, f) ||
           YML_FAIL(f, node, "%s: %s", key_of(node), f->text);
}

static bool read_matrix(const yml_node *node, mounting *mount, fault *f) {
    double m[16] = {0};
    if (!read_exactly(node, m, COUNT_OF(m), "4 rows of 4", f)) {
        return false;
    }
    if (fabs(m[12]) + fabs(m[13]) + fabs(m[14]) + fabs(m[15] - 1) > 1e-6) {
        return YML_FAIL(f, node, "%s: the last row must be [0, 0, 0, 1]; is it transposed?",
                        key_of(node));
    }
    return from_rows(node, m, mount, f);
}

static bool read_pose(const yml_node *node, mounting *mount, fault *f) {
    static const char *const keys[] = {"px", "py", "pz", "qx", "qy", "qz", "qw"};
    double v[COUNT_OF(keys)] = {0};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (!yml_required_keys(node, keys[i], f) ||
            !yml_number(yml_get(node, keys[i]), -1e9, 1e9, &v[i], f)) {
            return false;
        }
    }
    const tango_quat q = quat(v[3], v[4], v[5], v[6]);
    if (fabs(quat_norm_squared(q) - 1) > 0.05) {
        return YML_FAIL(f, node, "%s: its quaternion is not of unit length", key_of(node));
    }
    *mount = (mounting){quat_unit(q), vec3(v[0], v[1], v[2])};
    return true;
}

bool mounting_read(const yml_node *node, bool is_inverse, mounting *mount, fault *f) {
    if (!(yml_get(node, "qw") ? read_pose : read_matrix)(node, mount, f)) {
        return false;
    }
    if (is_inverse) {
        const tango_quat q = mount->q_body_camera;
        *mount =
            (mounting){quat_inverse(q), vec3_scale(quat_unrotate(q, mount->p_body_camera_m), -1)};
    }
    return check_length(node, mount, f);
}

bool mounting_read_parts(const yml_node *rotation, const yml_node *translation, mounting *mount,
                         fault *f) {
    double r[9] = {0};
    double t[3] = {0};
    if (!read_exactly(rotation, r, COUNT_OF(r), "3 rows of 3", f) ||
        !read_exactly(translation, t, COUNT_OF(t), "3", f)) {
        return false;
    }
    const double rows[12] = {r[0], r[1], r[2], t[0], r[3], r[4],
                             r[5], t[1], r[6], r[7], r[8], t[2]};
    return from_rows(rotation, rows, mount, f) && check_length(translation, mount, f);
}
