/* The camera and ground that the tests of the renderer and the tracker share. */
#ifndef TANGO_TESTS_VISION_SCENE_H
#define TANGO_TESTS_VISION_SCENE_H

#include "math/rotation.h"
#include "sim/render/renderer.h"
#include "unit.h"

/* Looking down, with the top of the image forward. */
static inline camera_model scene_camera(void) {
    return (camera_model){.width_px = 320,
                          .height_px = 240,
                          .fu_px = 190,
                          .fv_px = 190,
                          .cu_px = 159.5,
                          .cv_px = 119.5,
                          .q_body_camera = quat_unit(quat(1, -1, 0, 0))};
}

static inline double scene_hills_m(const void *context, double x_m, double y_m) {
    (void)context;
    return 4 * sin(x_m / 9) * cos(y_m / 7);
}

static inline tango_pose scene_pose(double x_m, double y_m, double z_m, tango_vec3 turn_rad) {
    return (tango_pose){.p_world_m = vec3(x_m, y_m, z_m), .q_world_body = quat_exp(turn_rad)};
}

static inline renderer *scene_renderer(const renderer_config *config) {
    fault f;
    renderer *r = renderer_create(config, &f);
    if (r == NULL) {
        fail_msg("%s", f.text);
    }
    return r;
}

static inline bool scene_project(const camera_model *camera, const tango_pose *body,
                                 tango_vec3 p_world_m, pixel *at) {
    const tango_vec3 p_body =
        quat_unrotate(body->q_world_body, vec3_sub(p_world_m, body->p_world_m));
    return camera_project(
        camera, quat_unrotate(camera->q_body_camera, vec3_sub(p_body, camera->p_body_camera_m)),
        at);
}

#endif
