/* Rays are cast only at the corners of blocks. A block is split where hills, the lens or the
 * skyline bend the view too much for that. */
#include "sim/render/renderer.h"

#include <stdlib.h>
#include <string.h>

#include "math/rotation.h"
#include "sim/render/block.h"
#include "sim/render/image_sensor.h"
#include "sim/render/ray_cast.h"
#include "sim/render/weather.h"

enum { NODE_PX = 4, MAX_SIDE_PX = 4096 }; /* the smallest block, and the largest image */
#define MAX_BLOCK_ERROR_PX 0.08
#define MIN_CLEARANCE_M 0.01
#define MIN_RAY_Z 0.02 /* a lens shows nothing farther than this from its axis */

typedef struct {
    tango_vec3 p_world_m;
    mat3 world_from_camera;
    double clearance_m;
} viewpoint;

/* A point between pixels at which blocks can meet. */
typedef struct {
    tango_vec3 ray_camera; /* zero where the lens has none */
    ray_hit seen;
    gust_effect gust;
    uint64_t frame; /* in which `seen` was cast */
} node;

struct renderer {
    camera_model camera;
    ground_shape ground;
    wall_shape wall;
    ground_texture *texture;
    image_sensor sensor;
    int padded_width_px, padded_height_px; /* to whole blocks */
    uint8_t *pixels;
    node *nodes;
    uint64_t frame;
    weather weather;
    viewpoint open, close;
    viewpoint *rows; /* one for each row of nodes */
};

static bool check_config(const renderer_config *c, fault *f) {
    if (c->camera.width_px < 1 || c->camera.width_px > MAX_SIDE_PX || c->camera.height_px < 1 ||
        c->camera.height_px > MAX_SIDE_PX) {
        return FAIL(f, "cannot render %d x %d pixels: each side must be from 1 to %d",
                    c->camera.width_px, c->camera.height_px, MAX_SIDE_PX);
    }
    if (!(c->contrast >= 0 && c->contrast <= 100)) {
        return FAIL(f, "the ground's contrast must be from 0 to 100, not %g", c->contrast);
    }
    if (!(c->noise_grey >= 0 && c->noise_grey <= 255)) {
        return FAIL(f, "the image noise must be from 0 to 255 grey levels, not %g", c->noise_grey);
    }
    if (c->photograph != NULL && !(c->photograph_width_m >= 0.01 && c->photograph_width_m <= 1e6)) {
        return FAIL(f, "the photograph must cover from 0.01 m to 1000 km, not %g m",
                    c->photograph_width_m);
    }
    return true;
}

static node *node_at(const renderer *r, int left_px, int top_px) {
    return &r->nodes[top_px / NODE_PX * (r->padded_width_px / NODE_PX + 1) + left_px / NODE_PX];
}

static int whole_blocks_px(int size_px) {
    return (size_px + BLOCK_MAX_SIDE - 1) / BLOCK_MAX_SIDE * BLOCK_MAX_SIDE;
}

static bool lay_out_image(renderer *r) {
    r->padded_width_px = whole_blocks_px(r->camera.width_px);
    r->padded_height_px = whole_blocks_px(r->camera.height_px);
    const size_t width = (size_t)r->padded_width_px;
    const size_t height = (size_t)r->padded_height_px;
    r->pixels = calloc(width, height);
    r->nodes = calloc((width / NODE_PX + 1) * (height / NODE_PX + 1), sizeof *r->nodes);
    r->rows = calloc(height / NODE_PX + 1, sizeof *r->rows);
    if (r->pixels == NULL || r->nodes == NULL || r->rows == NULL) {
        return false;
    }
    for (int top = 0; top <= r->padded_height_px; top += NODE_PX) {
        for (int left = 0; left <= r->padded_width_px; left += NODE_PX) {
            tango_vec3 ray;
            if (camera_unproject(&r->camera, (pixel){left - 0.5, top - 0.5}, &ray)) {
                node_at(r, left, top)->ray_camera = ray;
            }
        }
    }
    return true;
}

renderer *renderer_create(const renderer_config *config, fault *f) {
    if (!check_config(config, f)) {
        return NULL;
    }
    renderer *r = calloc(1, sizeof *r);
    if (r != NULL) {
        r->camera = config->camera;
        r->ground = config->ground;
        r->wall = config->wall;
        r->weather = weather_make(config->track_life_s, config->seed);
        image_sensor_init(&r->sensor, config->noise_grey, config->seed);
    }
    if (r == NULL || !lay_out_image(r)) {
        fault_set(f, "out of memory for the renderer");
    } else if ((r->texture = ground_texture_create(config, f)) != NULL) {
        return r;
    }
    renderer_destroy(r);
    return NULL;
}

void renderer_destroy(renderer *r) {
    if (r != NULL) {
        ground_texture_destroy(r->texture);
        free(r->pixels);
        free(r->nodes);
        free(r->rows);
        free(r);
    }
}

static viewpoint viewpoint_of(const renderer *r, tango_vec3 p_body_m, tango_quat q_world_body) {
    const tango_vec3 p = vec3_add(p_body_m, quat_rotate(q_world_body, r->camera.p_body_camera_m));
    return (viewpoint){p, mat3_from_quat(quat_mul(q_world_body, r->camera.q_body_camera)),
                       ground_clearance_m(&r->ground, p)};
}

static ray_hit look(const renderer *r, const viewpoint *from, tango_vec3 ray_camera) {
    const tango_vec3 ray = mat3_apply(from->world_from_camera, ray_camera);
    if (ray_camera.z < MIN_RAY_Z) {
        return (ray_hit){.inverse_depth = 0};
    }
    const double wall_m =
        r->wall.range_m ? r->wall.range_m(r->wall.context, from->p_world_m, ray) : INFINITY;
    double range_m = 0;
    const bool on_wall = !ray_cast(&r->ground, from->p_world_m, from->clearance_m, ray, &range_m) ||
                         wall_m < range_m;
    if (on_wall && wall_m >= RAY_MAX_RANGE_M) {
        return (ray_hit){.inverse_depth = 0};
    }
    range_m = on_wall ? wall_m : range_m;
    tango_vec3 p_m = vec3_add_scaled(from->p_world_m, ray, range_m);
    const double laid_flat_m = on_wall ? p_m.z : 0;
    p_m.x += laid_flat_m;
    return (ray_hit){p_m, 1 / (range_m * ray_camera.z), square(1 - range_m / RAY_MAX_RANGE_M), 1,
                     laid_flat_m};
}

static tango_vec3 point_of(const ray_hit *seen) {
    return vec3_sub(seen->p_world_m, vec3(seen->laid_flat_m, 0, 0));
}

static ray_hit hit_at(renderer *r, int left_px, int top_px) {
    node *n = node_at(r, left_px, top_px);
    if (n->frame != r->frame) {
        n->frame = r->frame;
        n->seen = look(r, &r->rows[top_px / NODE_PX], n->ray_camera);
        n->seen.light = weather_light(&r->weather, n->seen.p_world_m);
        n->gust = n->seen.laid_flat_m == 0 ? weather_gust(&r->weather, n->seen.p_world_m)
                                           : (gust_effect){0};
    }
    return n->seen;
}

static pixel pixel_of(const renderer *r, const viewpoint *from, tango_vec3 p_world_m) {
    const tango_vec3 p =
        mat3_apply_transposed(from->world_from_camera, vec3_sub(p_world_m, from->p_world_m));
    const double per_depth = 1 / clamp(p.z, 1e-3, INFINITY);
    return camera_distort(&r->camera, p.x * per_depth, p.y * per_depth, NULL);
}

static pixel motion_of(const renderer *r, const ray_hit *seen) {
    if (seen->inverse_depth == 0) {
        return (pixel){0, 0};
    }
    const pixel from = pixel_of(r, &r->open, point_of(seen));
    const pixel to = pixel_of(r, &r->close, point_of(seen));
    return (pixel){to.u_px - from.u_px, to.v_px - from.v_px};
}

static void expose_block(renderer *r, const block *b, int left_px, int top_px) {
    const size_t side = (size_t)b->side_px;
    const size_t stride = (size_t)r->padded_width_px;
    float light[BLOCK_MAX_SIDE * BLOCK_MAX_SIDE];
    uint8_t pixels[BLOCK_MAX_SIDE * BLOCK_MAX_SIDE];
    block_shade(b, r->texture, light);
    image_sensor_read(&r->sensor, light, side * side, pixels);
    uint8_t *corner = r->pixels + (size_t)top_px * stride + (size_t)left_px;
    for (size_t row = 0; row < side; row++) {
        for (size_t column = 0; column < side; column += NODE_PX) {
            memcpy(corner + row * stride + column, pixels + row * side + column, NODE_PX);
        }
    }
}

/* NOLINTNEXTLINE(misc-no-recursion): at most three deep */
static void draw_block(renderer *r, int left_px, int top_px, int side_px) {
    block b = {.side_px = side_px, .pixel_rad = 1 / fmax(r->camera.fu_px, r->camera.fv_px)};
    for (int i = 0; i < 4; i++) {
        b.corners[i] = hit_at(r, left_px + i % 2 * side_px, top_px + i / 2 * side_px);
    }
    const int half_px = side_px / 2;
    const bool splittable = half_px >= NODE_PX;
    const ray_hit centre =
        splittable ? hit_at(r, left_px + half_px, top_px + half_px) : b.corners[3];
    if (splittable && block_error_px(&b, &centre) > MAX_BLOCK_ERROR_PX) {
        for (int i = 0; i < 4; i++) {
            draw_block(r, left_px + i % 2 * half_px, top_px + i / 2 * half_px, half_px);
        }
    } else {
        for (int i = 0; i < 4; i++) {
            const gust_effect *gust =
                &node_at(r, left_px + i % 2 * side_px, top_px + i / 2 * side_px)->gust;
            b.corners[i].p_world_m = vec3_add(b.corners[i].p_world_m, gust->bend_m);
            b.stir[i] = gust->stir;
        }
        b.turned_m = r->weather.turned_m;
        b.motion = motion_of(r, &centre);
        expose_block(r, &b, left_px, top_px);
    }
}

static void place_rows(renderer *r, const tango_pose *first, const tango_pose *last) {
    for (int top = 0; top <= r->padded_height_px; top += NODE_PX) {
        const double share = (double)top / r->camera.height_px;
        r->rows[top / NODE_PX] =
            viewpoint_of(r, vec3_lerp(first->p_world_m, last->p_world_m, share),
                         quat_slerp(first->q_world_body, last->q_world_body, share));
    }
}

grey_image renderer_draw(renderer *r, const tango_pose *open, const tango_pose *close) {
    const tango_pose middle = {.p_world_m = vec3_lerp(open->p_world_m, close->p_world_m, 0.5),
                               .q_world_body =
                                   quat_slerp(open->q_world_body, close->q_world_body, 0.5)};
    return renderer_draw_rolling(r, open, close, &middle, &middle);
}

grey_image renderer_draw_rolling(renderer *r, const tango_pose *open, const tango_pose *close,
                                 const tango_pose *first_row, const tango_pose *last_row) {
    r->frame++;
    r->open = viewpoint_of(r, open->p_world_m, open->q_world_body);
    r->close = viewpoint_of(r, close->p_world_m, close->q_world_body);
    place_rows(r, first_row, last_row);
    weather_advance(&r->weather, (open->t_s + close->t_s) / 2,
                    fmax(r->open.clearance_m, MIN_CLEARANCE_M) / r->camera.fu_px);
    for (int top = 0; top < r->padded_height_px; top += BLOCK_MAX_SIDE) {
        for (int left = 0; left < r->padded_width_px; left += BLOCK_MAX_SIDE) {
            draw_block(r, left, top, BLOCK_MAX_SIDE);
        }
    }
    return (grey_image){r->pixels, r->camera.width_px, r->camera.height_px,
                        (size_t)r->padded_width_px};
}

bool renderer_ground_point(const renderer *r, const tango_pose *body, pixel at,
                           tango_vec3 *p_world_m) {
    tango_vec3 ray_camera;
    if (!camera_unproject(&r->camera, at, &ray_camera)) {
        return false;
    }
    const viewpoint from = viewpoint_of(r, body->p_world_m, body->q_world_body);
    const ray_hit seen = look(r, &from, ray_camera);
    *p_world_m = point_of(&seen);
    return seen.inverse_depth > 0;
}
