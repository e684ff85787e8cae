/* Ideal tracks: landmarks are made where the image has room, and followed until they leave it. */
#include <stdlib.h>

#include "math/random.h"
#include "sim/sensors/sim_camera.h"
#include "sim/world/streams.h"

/* A ray that dips less than 20 degrees may meet scenery before the ground. */
static const double SCENERY_MAX_DIP_SINE = 0.342;
static const double OUTLIER_MIN_PX = 5;
static const double OUTLIER_MAX_PX = 30;
/* A patch is no longer recognised once its size has changed by a factor between these. */
static const double LEAST_SCALE_CHANGE = 1.8;
static const double MOST_SCALE_CHANGE = 3;

typedef struct {
    tango_vec3 p_world_m;
    double nearest_m, furthest_m; /* the ranges between which it can be tracked */
} landmark;

typedef struct {
    sim_camera base;
    const scenario_camera *setup;
    const terrain *ground;
    rng placing, measuring;
    uint64_t last_id;
    size_t count;
    track_point *tracks; /* in order of id */
    landmark *landmarks;
} track_camera;

typedef struct {
    tango_vec3 p_world_m;
    mat3 r_world_camera;
    tango_vec3 v_camera_mps, rate_camera_radps;
} viewpoint;

static viewpoint viewpoint_of(const camera_model *model, const vehicle_state *state) {
    const mat3 r = mat3_from_quat(quat_mul(state->q_world_body, model->q_body_camera));
    return (viewpoint){
        vec3_add(state->p_world_m, quat_rotate(state->q_world_body, model->p_body_camera_m)), r,
        mat3_apply_transposed(r, state->v_world_mps),
        quat_unrotate(model->q_body_camera, state->rate_body_radps)};
}

/* A rolling shutter shows the landmark as it lies when its row is read. */
static bool observe(const camera_model *model, const viewpoint *eye, const landmark *l, pixel *at) {
    const tango_vec3 p_m =
        mat3_apply_transposed(eye->r_world_camera, vec3_sub(l->p_world_m, eye->p_world_m));
    const double range_m = vec3_norm(p_m);
    if (range_m < l->nearest_m || range_m > l->furthest_m || !camera_project(model, p_m, at)) {
        return false;
    }
    if (model->readout_s == 0) {
        return true;
    }
    const double late_s = model->readout_s * (at->v_px / (model->height_px - 1) - 0.5);
    const tango_vec3 passing_mps =
        vec3_add(eye->v_camera_mps, vec3_cross(eye->rate_camera_radps, p_m));
    return camera_project(model, vec3_add_scaled(p_m, passing_mps, -late_s), at);
}

static bool is_behind_wall(const terrain *ground, const viewpoint *eye, const landmark *l) {
    const tango_vec3 sight_m = vec3_sub(l->p_world_m, eye->p_world_m);
    return ground->shape.wall_height_m > 0 &&
           terrain_wall_range_m(ground, eye->p_world_m, vec3_unit(sight_m)) <
               0.999 * vec3_norm(sight_m);
}

static void follow_tracks(track_camera *c, const viewpoint *eye) {
    const scenario_camera *setup = c->setup;
    const double loss =
        setup->track_life_s > 0 ? 1 / (setup->track_life_s * setup->rate_hz) : setup->track_loss;
    size_t kept = 0;
    for (size_t i = 0; i < c->count; i++) {
        const bool lost = rng_uniform(&c->placing, 0, 1) < loss;
        if (!lost && !is_behind_wall(c->ground, eye, &c->landmarks[i]) &&
            observe(&setup->model, eye, &c->landmarks[i], &c->tracks[i].at)) {
            c->tracks[kept] = c->tracks[i];
            c->landmarks[kept++] = c->landmarks[i];
        }
    }
    c->count = kept;
}

static bool place_landmark(track_camera *c, const viewpoint *eye, pixel at, landmark *l) {
    tango_vec3 ray;
    if (!camera_unproject(&c->setup->model, at, &ray) || ray.z <= 0) {
        return false;
    }
    ray = mat3_apply(eye->r_world_camera, ray);
    double range_m = terrain_range_m(c->ground, eye->p_world_m, ray);
    const bool meets_wall = isfinite(terrain_wall_range_m(c->ground, eye->p_world_m, ray));
    if (-ray.z < SCENERY_MAX_DIP_SINE && !meets_wall) {
        const terrain_shape *shape = &c->ground->shape;
        range_m =
            fmin(range_m, rng_uniform(&c->placing, shape->scenery_near_m, shape->scenery_far_m));
    }
    rng own = rng_seeded(c->last_id, STREAM_LANDMARKS);
    const double change = rng_uniform(&own, LEAST_SCALE_CHANGE, MOST_SCALE_CHANGE);
    *l = (landmark){vec3_add_scaled(eye->p_world_m, ray, range_m),
                    fmax(range_m / change, c->setup->min_range_m), range_m * change};
    return isfinite(range_m) && range_m > 0 && !terrain_is_blank(c->ground, l->p_world_m);
}

/* One try for each free place, so a view that is mostly blank refills slowly. */
static void start_tracks(track_camera *c, const viewpoint *eye) {
    for (size_t tried = c->count; tried < (size_t)c->setup->tracks; tried++) {
        pixel at;
        at.u_px = rng_uniform(&c->placing, 0, c->setup->model.width_px - 1);
        at.v_px = rng_uniform(&c->placing, 0, c->setup->model.height_px - 1);
        landmark *l = &c->landmarks[c->count];
        if (place_landmark(c, eye, at, l) && observe(&c->setup->model, eye, l, &at)) {
            c->tracks[c->count++] = (track_point){++c->last_id, at, 0};
        }
    }
}

static void add_noise(track_camera *c) {
    for (size_t i = 0; i < c->count; i++) {
        /* A Rayleigh length in an even direction is Gaussian on both axes. */
        double error_px =
            c->setup->pixel_noise_px * sqrt(-2 * log(1 - rng_uniform(&c->measuring, 0, 1)));
        const double direction_rad = rng_uniform(&c->measuring, 0, 2 * PI);
        if (rng_uniform(&c->measuring, 0, 1) < c->setup->outliers) {
            error_px = rng_uniform(&c->measuring, OUTLIER_MIN_PX, OUTLIER_MAX_PX);
        }
        c->tracks[i].at.u_px += error_px * cos(direction_rad);
        c->tracks[i].at.v_px += error_px * sin(direction_rad);
    }
}

static bool capture(sim_camera *self, const vehicle_state *state, camera_view *view, fault *f) {
    (void)f;
    track_camera *c = (track_camera *)self;
    const viewpoint eye = viewpoint_of(&c->setup->model, state);
    follow_tracks(c, &eye);
    start_tracks(c, &eye);
    add_noise(c);
    *view = (camera_view){.tracks = c->tracks, .track_count = c->count};
    return true;
}

static int compare_id(const void *id, const void *track) {
    const uint64_t wanted = *(const uint64_t *)id;
    const uint64_t found = ((const track_point *)track)->id;
    return (wanted > found) - (wanted < found);
}

static bool locate(const sim_camera *self, uint64_t id, pixel at, tango_vec3 *p_world_m) {
    (void)at;
    const track_camera *c = (const track_camera *)self;
    const track_point *track = bsearch(&id, c->tracks, c->count, sizeof *track, compare_id);
    if (track) {
        *p_world_m = c->landmarks[track - c->tracks].p_world_m;
    }
    return track != NULL;
}

static void destroy(sim_camera *self) {
    track_camera *c = (track_camera *)self;
    free(c->tracks);
    free(c->landmarks);
    free(c);
}

sim_camera *track_camera_create(const scenario_camera *setup, const terrain *ground, uint64_t seed,
                                fault *f) {
    track_camera *c = malloc(sizeof *c);
    if (c) {
        *c = (track_camera){.base = {capture, locate, destroy},
                            .setup = setup,
                            .ground = ground,
                            .placing = rng_seeded(seed, STREAM_LANDMARKS),
                            .measuring = rng_seeded(seed, STREAM_PIXELS),
                            .tracks = calloc((size_t)setup->tracks, sizeof *c->tracks),
                            .landmarks = calloc((size_t)setup->tracks, sizeof *c->landmarks)};
        if (c->tracks && c->landmarks) {
            return &c->base;
        }
        destroy(&c->base);
    }
    fault_set(f, "out of memory");
    return NULL;
}
