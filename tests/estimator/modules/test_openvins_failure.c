/* Where OpenVINS would end the process, the module must return an error. */
#include <stdlib.h>
#include <string.h>

#include "estimator/kinds/module_loader.h"
#include "sim/render/rendered_scene.h"

static void a_negative_variance_is_an_error_and_the_last_word(void **state) {
    (void)state;
    if (MODULE_PATH[0] == '\0') {
        print_message("skipped: this build has no OpenVINS module\n");
        skip();
    }
    setenv("TANGO_OPENVINS_MODULE", MODULE_PATH, 1);
    const camera_model camera = scene_camera();
    estimator_config config = estimator_config_default(&camera);
    config.pixel_sigma_px = 1e-9; /* far more trust than double precision can carry */
    fault f;
    estimator *e = estimator_module_load("openvins", &config, &f);
    if (e == NULL) {
        fail_msg("%s", f.text);
        return;
    }
    const nav_state start = {
        .p_world_m = {0, 0, 10}, .q_world_body = quat_identity(), .v_world_mps = {2, 0, 0}};
    bool going = e->start(e, &start, &f);
    for (int step = 0; going && step < 600; step++) {
        const imu_sample sample = {.t_s = step / 100.0, .accel_mps2 = {0, 0, GRAVITY_MPS2}};
        going = e->add_imu(e, &sample, &f);
        if (going && step % 10 == 9) {
            const tango_pose pose = scene_pose(2 * sample.t_s, 0, 10, vec3(0, 0, 0));
            track_point tracks[40] = {0};
            size_t count = 0;
            for (uint64_t id = 0; id < 40; id++) {
                const tango_vec3 p = vec3(0.4 * (double)id, (double)(id % 7) - 3, 0);
                tracks[count].id = id;
                count += scene_project(&camera, &pose, p, &tracks[count].at);
            }
            estimator_output out;
            going = e->add_tracks(e, sample.t_s, tracks, count, &out, &f);
        }
    }
    assert_false(going);
    assert_non_null(strstr(f.text, "a variance became negative"));
    assert_false(e->start(e, &start, &f));
    assert_non_null(strstr(f.text, "earlier failure"));
    e->destroy(e);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_negative_variance_is_an_error_and_the_last_word),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
