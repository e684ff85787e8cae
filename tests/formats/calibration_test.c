#include <stdlib.h>

#include "formats/kalibr.h"
#include "formats/texts.h"
#include "math/rotation.h"

#define LENS "  intrinsics: [400, 410, 320, 240]\n  resolution: [640, 480]\n"
#define FISHEYE "  distortion_model: equidistant\n  distortion_coeffs: [0.1, 0.2, 0.3, 0.4]\n"
/* The camera is at (1, 2, 3) on the body, turned a quarter about z. */
#define MOUNT "  T_imu_cam: [[0, -1, 0, 1], [1, 0, 0, 2], [0, 0, 1, 3], [0, 0, 0, 1]]\n"
#define INVERSE "  T_cam_imu: [[0, 1, 0, -2], [-1, 0, 0, 1], [0, 0, 1, -3], [0, 0, 0, 1]]\n"

static bool read_camera(const char *text, camera_model *camera, fault *f) {
    yml_node *root = yml_parse(text, "file", f);
    camera_file file = {0};
    const bool is_read = root && camera_file_from_yml(root, true, &file, f);
    *camera = file.camera;
    yml_free(root);
    return is_read;
}

static camera_model assert_the_camera(const char *text) {
    fault f;
    camera_model camera = {0};
    assert_true(read_camera(text, &camera, &f));
    assert_true(camera.fv_px == 410 && camera.cu_px == 320 && camera.height_px == 480);
    assert_true(camera.distortion == DISTORTION_EQUIDISTANT && camera.coeffs[3] == 0.4);
    assert_vec3_near(camera.p_body_camera_m, vec3(1, 2, 3), 1e-9);
    assert_vec3_near(quat_rotate(camera.q_body_camera, vec3(1, 0, 0)), vec3(0, 1, 0), 1e-9);
    return camera;
}

static void each_layout_gives_the_same_camera(void **state) {
    (void)state;
    assert_the_camera("cam0:\n" LENS FISHEYE MOUNT);
    assert_the_camera("%YAML:1.0\n\ncam0:\n" INVERSE LENS FISHEYE "  rostopic: /cam\n");
    assert_the_camera("cam0:\n" LENS FISHEYE MOUNT INVERSE);
    assert_the_camera(LENS FISHEYE
                      "  T_BS:\n    cols: 4\n    data: [0,-1,0,1, 1,0,0,2, 0,0,1,3, 0,0,0,1]\n");
}

static void what_is_written_reads_back(void **state) {
    (void)state;
    const camera_model camera =
        assert_the_camera("cam0:\n" LENS FISHEYE MOUNT "  timeshift_cam_imu: -0.02\n");
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    kalibr_write_camera(out, &camera);
    fclose(out);
    assert_near(assert_the_camera(text).timeshift_s, -0.02, 0);
    free(text);
}

static void mistakes_are_named_with_their_line(void **state) {
    (void)state;
    static const refusal refusals[] = {
        {"cam0:\n" MOUNT "intrinsics: [1, 1, 1, 1]\n", "file:3: 'intrinsics' must be indented"},
        {"cam0:\n" MOUNT LENS "timeshift_cam_imu: 0.1\n", "file:5: 'timeshift_cam_imu' must be"},
        {"cam0:\n" LENS "   camera_model: pinhole\n", "file:4: not valid YAML"},
        {"cam0:\n" MOUNT "  camera_model: omni\n" LENS, "file:3: the camera_model 'omni' is not"},
        {"cam0:\n" MOUNT LENS "  distortion_model: fov\n", "file:5: the distortion_model 'fov'"},
        {"cam0:\n" MOUNT LENS "  timeshift_cam_im: 1\n", "file:5: unknown key 'timeshift_cam_im'"},
        {"cam0:\n" MOUNT LENS "  distortion_model: radtan\n  distortion_coeffs: [1, 1, 1, 1, 1]\n",
         "file:6: distortion_coeffs: this distortion_model takes 4 coefficients, not 5"},
        {"cam0:\n" LENS, "neither T_cam_imu nor T_imu_cam"},
        {"cam0:\n" LENS "  T_cam_imu: [1,0,0,0, 0,1,0,0, 0,0,1,0, 1,2,3,1]\n", "transposed"},
        {"cam0:\n" LENS "  T_cam_imu: [1,0,0,0, 0,1,0,0, 0,0,-1,0, 0,0,0,1]\n", "no rotation"},
        {"cam0:\n" LENS MOUNT "  T_cam_imu: [1,0,0,0, 0,1,0,0, 0,0,1,0, 0,0,0,1]\n",
         "file:4: T_imu_cam is not the inverse of T_cam_imu at line 5"},
    };
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        fault f = {"it was read"};
        camera_model camera;
        const bool is_read = read_camera(refusals[i].text, &camera, &f);
        assert_says(&f, refusals[i].message);
        assert_false(is_read);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_layout_gives_the_same_camera),
        cmocka_unit_test(what_is_written_reads_back),
        cmocka_unit_test(mistakes_are_named_with_their_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
