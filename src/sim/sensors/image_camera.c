/* Rendered images of the terrain. */
#include <stdlib.h>

#include "formats/image_file.h"
#include "sim/render/renderer.h"
#include "sim/sensors/sim_camera.h"

typedef struct {
    sim_camera base;
    renderer *scene;
    double exposure_s, readout_s;
    tango_pose pose; /* of the last view */
    bool compresses;
    grey_image decoded;
} image_camera;

static tango_pose pose_after(const vehicle_state *state, double dt_s) {
    const vehicle_state shifted = vehicle_shifted(state, dt_s);
    return vehicle_pose(&shifted);
}

static bool pass_through_jpeg(image_camera *c, grey_image *image, fault *f) {
    uint8_t *file = NULL;
    size_t size = 0;
    image_free(&c->decoded);
    const bool done = image_encode(image, IMAGE_JPEG, &file, &size, f) &&
                      image_decode(file, size, NULL, &c->decoded, f);
    free(file);
    *image = c->decoded;
    return done;
}

static bool capture(sim_camera *self, const vehicle_state *state, camera_view *view, fault *f) {
    image_camera *c = (image_camera *)self;
    const tango_pose opened = pose_after(state, -c->exposure_s / 2);
    const tango_pose closed = pose_after(state, c->exposure_s / 2);
    const tango_pose first_row = pose_after(state, -c->readout_s / 2);
    const tango_pose last_row = pose_after(state, c->readout_s / 2);
    c->pose = vehicle_pose(state);
    *view = (camera_view){
        .image = renderer_draw_rolling(c->scene, &opened, &closed, &first_row, &last_row)};
    return !c->compresses || pass_through_jpeg(c, &view->image, f);
}

static bool locate(const sim_camera *self, uint64_t id, pixel at, tango_vec3 *p_world_m) {
    (void)id;
    const image_camera *c = (const image_camera *)self;
    return !isnan(at.u_px) && renderer_ground_point(c->scene, &c->pose, at, p_world_m);
}

static void destroy(sim_camera *self) {
    image_camera *c = (image_camera *)self;
    renderer_destroy(c->scene);
    image_free(&c->decoded);
    free(c);
}

static double ground_height_m(const void *ground, double x_m, double y_m) {
    return terrain_height_m(ground, x_m, y_m);
}

static double wall_range_m(const void *ground, tango_vec3 from_m, tango_vec3 ray) {
    return terrain_wall_range_m(ground, from_m, ray);
}

renderer *image_camera_scene(const scenario_camera *setup, const terrain *ground, uint64_t seed,
                             fault *f) {
    const terrain_shape *shape = &ground->shape;
    const blank_patch patch = {shape->blank_x_m, shape->blank_y_m, shape->blank_radius_m};
    renderer_config config = renderer_config_default(&setup->model, seed);
    if (shape->hills_m > 0 || shape->level_m != 0) {
        config.ground = (ground_shape){ground_height_m, ground};
    }
    if (shape->wall_height_m > 0) {
        config.wall = (wall_shape){wall_range_m, ground};
    }
    config.photograph = setup->texture[0] ? setup->texture : NULL;
    config.photograph_width_m = setup->texture_width_m;
    config.contrast = setup->contrast;
    config.noise_grey = setup->grey_noise;
    config.track_life_s = setup->track_life_s;
    config.patches = &patch;
    config.patch_count = patch.radius_m > 0;
    return renderer_create(&config, f);
}

sim_camera *image_camera_create(const scenario_camera *setup, const terrain *ground, uint64_t seed,
                                fault *f) {
    image_camera *c = malloc(sizeof *c);
    if (!c) {
        fault_set(f, "out of memory");
        return NULL;
    }
    *c = (image_camera){.base = {capture, locate, destroy},
                        .scene = image_camera_scene(setup, ground, seed, f),
                        .exposure_s = setup->exposure_s,
                        .compresses = setup->compressed,
                        .readout_s = setup->model.readout_s};
    if (!c->scene) {
        destroy(&c->base);
        return NULL;
    }
    return &c->base;
}
