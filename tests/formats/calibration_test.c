#include <stdlib.h>

#include "formats/cameras/camera_file.h"
#include "formats/cameras/lens_models.h"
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

#define ROWS "[0, -1, 0, 1, 1, 0, 0, 2, 0, 0, 1, 3, 0, 0, 0, 1]"
#define ROS_LENS                                                                                   \
    "image_width: 640\nimage_height: 480\n"                                                        \
    "camera_matrix: {data: [400, 0, 320, 0, 410, 240, 0, 0, 1]}\n"

static void other_tools_give_the_same_camera(void **state) {
    (void)state;
    static const char *const with_timeshift[] = {
        "%YAML:1.0\nmodel_type: KANNALA_BRANDT\nimage_width: 640\nimage_height: 480\ntd: 0.02\n"
        "projection_parameters: {k2: .1, k3: .2, k4: .3, k5: .4, mu: 400, mv: 410, u0: 320, v0: "
        "1}\n"
        "extrinsicRotation: !!opencv-matrix\n  data: [0, -1, 0, 1, 0, 0, 0, 0, 1]\n"
        "extrinsicTranslation: !!opencv-matrix\n  data: [1, 2, 3]\n",
        "cameras:\n- {T_SC: " ROWS ", image_dimension: [640, 480], distortion_type: equidistant,\n"
        "   distortion_coefficients: [.1, .2, .3, .4], focal_length: [400, 410],\n"
        "   principal_point: [320, 240]}\nimageDelay: -0.02\n",
        "{\"value0\": {\"cam_time_offset_ns\": 20000000, \"resolution\": [[640, 480]],\n"
        "\t\"T_imu_cam\": [{px: 1, py: 2, pz: 3, qx: 0, qy: 0, qz: 0.7071, qw: 0.7071}],\n"
        "\"intrinsics\": [{camera_type: kb4, intrinsics: {fx: 400, fy: 410, cx: 320, cy: 240,\n"
        "k1: .1, k2: .2, k3: .3, k4: .4}}]}}"};
    for (size_t i = 0; i < COUNT_OF(with_timeshift); i++) {
        assert_near(assert_the_camera(with_timeshift[i]).timeshift_s, 0.02, 1e-12);
    }
    assert_the_camera("%YAML:1.0\nCamera.type: \"KannalaBrandt8\"\nCamera1.fx: 400\n"
                      "Camera1.fy: 410\nCamera1.cx: 320\nCamera1.cy: 240\nCamera1.k4: 0.4\n"
                      "Camera.width: 640\nCamera.height: 480\nIMU.T_b_c1: {data: " ROWS "}\n");
}

static void k3_is_fitted_away_or_refused(void **state) {
    (void)state;
    stated_lens lens = {
        640, 480, 500, 500, 320, 240, DISTORTION_RADTAN, .coeffs = {-0.3, 0.14, 0, 0, -0.03}};
    camera_model camera = {0};
    fault f;
    assert_true(lens_apply(&lens, "file", &camera, &f));
    for (int tenths = 0; tenths <= 9; tenths++) {
        const double r = tenths / 10.0;
        const double u_px = 320 + 500 * (r - 0.3 * pow(r, 3) + 0.14 * pow(r, 5) - 0.03 * pow(r, 7));
        assert_near(camera_distort(&camera, r, 0, NULL).u_px, u_px, 0.4);
    }
    lens = (stated_lens){
        640, 480, 250, 250, 320, 240, DISTORTION_RADTAN, .coeffs = {0, 0, 0.05, 0, 0.1}};
    assert_false(lens_apply(&lens, "file", &camera, &f));
    assert_says(&f, "k3 or later radial terms fits neither");
}

static void what_is_written_reads_back(void **state) {
    (void)state;
    const camera_model camera = assert_the_camera(
        "cam0:\n" LENS FISHEYE MOUNT "  timeshift_cam_imu: -0.02\n  readout_time: 0.03\n");
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    kalibr_write_camera(out, &camera);
    fclose(out);
    assert_near(assert_the_camera(text).timeshift_s, -0.02, 0);
    assert_near(assert_the_camera(text).readout_s, 0.03, 0);
    free(text);
}

static void kalibrs_delay_of_a_row_gives_the_readout(void **state) {
    (void)state;
    const camera_model camera =
        assert_the_camera("cam0:\n" LENS FISHEYE MOUNT "  line_delay: 4e-5");
    assert_near(camera.readout_s, 4e-5 * (camera.height_px - 1), 1e-12);
}

static void mistakes_are_named_with_their_line(void **state) {
    (void)state;
    static const refusal refusals[] = {
        {"cam0:\n" MOUNT "intrinsics: [1, 1, 1, 1]\n", "file:3: 'intrinsics' must be indented"},
        {"cam0:\n" MOUNT LENS "timeshift_cam_imu: 0.1\n", "file:5: 'timeshift_cam_imu' must be"},
        {"cam0:\n" LENS "   camera_model: pinhole\n", "file:4: not valid YAML"},
        {"cam0:\n" MOUNT "  camera_model: cube\n" LENS, "file:3: the camera_model 'cube' is not"},
        {"cam0:\n" MOUNT "  camera_model: omni\n" LENS, "file:4: intrinsics"},
        {"cam0:\n" MOUNT
         "  camera_model: eucm\n  intrinsics: [1.05, 0.6, 9, 9, 9, 9]\n  resolution: [18, 18]\n",
         "alpha of the EUCM lens must be from 0 to 1, not 1.05"},
        {"cam0:\n" MOUNT LENS "  distortion_model: wavy\n", "file:5: the distortion_model 'wavy'"},
        {"cam0:\n" MOUNT LENS "  timeshift_cam_im: 1\n", "file:5: unknown key 'timeshift_cam_im'"},
        {"cam0:\n" MOUNT LENS "  distortion_model: equi\n  distortion_coeffs: [1, 1, 1, 1, 1]\n",
         "file:6: distortion_coeffs: this distortion_model takes 4 coefficients, not 5"},
        {ROS_LENS "distortion_coefficients: [0, 0, 0, 0]\n", "has a lens but no mounting"},
        {ROS_LENS, "has no 'distortion_coefficients'"},
        {"model_type: MEI\nprojection_parameters: {gamma1: 9}\n", "the lens has no 'xi'"},
        {"model_type: SCARAMUZZA\n", "file:1: the lens model 'SCARAMUZZA'"},
        {"Camera.fx: 400\nCamera.fy: 400\nCamera.cx: 1\nCamera.cy: 1\n", "no 'Camera1.width'"},
        {"cam0:\n" MOUNT LENS "  readout_time: 30\n",
         "file:5: readout_time: an image would take 30 s"},
        {"rate: 30\n", "expected a Kalibr camchain"},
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
        cmocka_unit_test(other_tools_give_the_same_camera),
        cmocka_unit_test(k3_is_fitted_away_or_refused),
        cmocka_unit_test(what_is_written_reads_back),
        cmocka_unit_test(kalibrs_delay_of_a_row_gives_the_readout),
        cmocka_unit_test(mistakes_are_named_with_their_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
