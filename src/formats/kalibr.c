#include "formats/kalibr.h"

#include "base/array.h"
#include "math/rotation.h"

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

bool kalibr_read_imu_topic(const char *path, imu_noise *noise, short_name *topic, fault *f) {
    yml_node *root = yml_load(path, f);
    const bool is_read = root && kalibr_imu_from_yml(root, noise, f);
    yml_name(yml_find(root, "imu0/rostopic|rostopic", ""), topic);
    yml_free(root);
    return is_read;
}

bool kalibr_read_imu(const char *path, imu_noise *noise, fault *f) {
    short_name unused;
    return kalibr_read_imu_topic(path, noise, &unused, f);
}

void kalibr_write_imu(FILE *out, const imu_noise *noise) {
    fprintf(out,
            "accelerometer_noise_density: %.9e\naccelerometer_random_walk: %.9e\n"
            "gyroscope_noise_density: %.9e\ngyroscope_random_walk: %.9e\n",
            noise->accel_noise, noise->accel_walk, noise->gyro_noise, noise->gyro_walk);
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
    fprintf(out, "  readout_time: %.9f\n", camera->readout_s);
}
