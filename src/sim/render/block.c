#include "sim/render/block.h"

#include "math/vec3.h"
#include "math/vectorise.h"

enum { MAX_AREA = BLOCK_MAX_SIDE * BLOCK_MAX_SIDE };
#define SKY_GREY 205.0F
#define LENS_BLUR_PX 0.65 /* standard deviation, with the pixel's own width */

static int count_ground(const block *b) {
    int count = 0;
    for (int i = 0; i < 4; i++) {
        count += b->corners[i].inverse_depth > 0;
    }
    return count;
}

static tango_vec3 centre_of(const ray_hit corners[4]) {
    tango_vec3 sum = vec3(0, 0, 0);
    double weight = 0;
    for (int i = 0; i < 4; i++) {
        sum = vec3_add_scaled(sum, corners[i].p_world_m, corners[i].inverse_depth);
        weight += corners[i].inverse_depth;
    }
    return vec3_scale(sum, 1 / weight);
}

/* The ground's displacement for a pixel's step from corner 0 toward corner 1 (right) or 2 (down).
 */
static tango_vec3 ground_step(const ray_hit c[4], int toward, int side_px) {
    const tango_vec3 near_edge = vec3_sub(c[toward].p_world_m, c[0].p_world_m);
    const tango_vec3 far_edge = vec3_sub(c[3].p_world_m, c[3 - toward].p_world_m);
    return vec3_scale(vec3_add(near_edge, far_edge), 0.5 / side_px);
}

double block_error_px(const block *b, const ray_hit *centre) {
    const int on_ground = count_ground(b) + (centre->inverse_depth > 0);
    if (on_ground < 5) {
        return on_ground == 0 ? 0 : INFINITY;
    }
    const tango_vec3 miss = vec3_sub(centre_of(b->corners), centre->p_world_m);
    const tango_vec3 right = ground_step(b->corners, 1, b->side_px);
    const tango_vec3 down = ground_step(b->corners, 2, b->side_px);
    return sqrt(square(vec3_cross(miss, down).z) + square(vec3_cross(right, miss).z)) /
           fabs(vec3_cross(right, down).z);
}

/* A corner in the sky borrows the place of the farthest on the ground, with no clarity. */
static void fill_sky_corners(const block *b, ray_hit corners[4]) {
    ray_hit farthest = {.inverse_depth = INFINITY};
    for (int i = 0; i < 4; i++) {
        const ray_hit *c = &b->corners[i];
        if (c->inverse_depth > 0 && c->inverse_depth < farthest.inverse_depth) {
            farthest = (ray_hit){c->p_world_m, c->inverse_depth, 0, 1, 0};
        }
    }
    for (int i = 0; i < 4; i++) {
        corners[i] = b->corners[i].inverse_depth > 0 ? b->corners[i] : farthest;
    }
}

/* The lens's blur and the motion's, carried onto the ground. */
static void set_footprint(const block *b, const ray_hit corners[4], ground_batch *batch) {
    const tango_vec3 right = ground_step(corners, 1, b->side_px);
    const tango_vec3 down = ground_step(corners, 2, b->side_px);
    const tango_vec3 smear =
        vec3_add_scaled(vec3_scale(right, b->motion.u_px), down, b->motion.v_px);
    const double lens = square(LENS_BLUR_PX);
    batch->xx_m2 = lens * (right.x * right.x + down.x * down.x) + smear.x * smear.x / 12;
    batch->xy_m2 = lens * (right.x * right.y + down.x * down.y) + smear.x * smear.y / 12;
    batch->yy_m2 = lens * (right.y * right.y + down.y * down.y) + smear.y * smear.y / 12;
    /* On a skyline the steps can be parallel, which would ask for fine detail of distant ground. */
    double inverse_depth = INFINITY;
    for (int i = 0; i < 4; i++) {
        inverse_depth = clamp(corners[i].inverse_depth, 0, inverse_depth);
    }
    batch->least_m2 = lens / 2 * square(b->pixel_rad / inverse_depth);
}

/* a + b s + (c + d s) t over the unit square. */
typedef struct {
    float a, b, c, d;
} ramp;

static ramp ramp_through(const double at[4]) {
    return (ramp){(float)at[0], (float)(at[1] - at[0]), (float)(at[2] - at[0]),
                  (float)(at[3] - at[2] - at[1] + at[0])};
}

static float ramp_at(ramp r, float s, float t) { return r.a + r.b * s + (r.c + r.d * s) * t; }

enum { X_OVER_DEPTH, Y_OVER_DEPTH, INVERSE_DEPTH, CLARITY, LIGHT, RAMPS };

VECTOR_CLONES static void interpolate(double at_corners[RAMPS][4], int side, float *restrict x_m,
                                      float *restrict y_m, float *restrict clarity,
                                      float *restrict gain) {
    const ramp x = ramp_through(at_corners[X_OVER_DEPTH]);
    const ramp y = ramp_through(at_corners[Y_OVER_DEPTH]);
    const ramp w = ramp_through(at_corners[INVERSE_DEPTH]);
    const ramp c = ramp_through(at_corners[CLARITY]);
    const ramp l = ramp_through(at_corners[LIGHT]);
    const int shift = __builtin_ctz((unsigned)side);
    const float step = 1 / (float)side;
    for (int i = 0; i < side * side; i++) {
        const float s = ((float)(i & (side - 1)) + 0.5F) * step;
        const float t = ((float)(i >> shift) + 0.5F) * step;
        const float depth = 1 / ramp_at(w, s, t);
        x_m[i] = ramp_at(x, s, t) * depth;
        y_m[i] = ramp_at(y, s, t) * depth;
        clarity[i] = ramp_at(c, s, t);
        gain[i] = ramp_at(l, s, t);
    }
}

VECTOR_CLONES static void illuminate(const float *restrict clarity, const float *restrict gain,
                                     size_t count, float *restrict light) {
    for (size_t i = 0; i < count; i++) {
        light[i] = SKY_GREY + clarity[i] * (gain[i] * light[i] - SKY_GREY);
    }
}

static void stir(const block *b, ground_texture *texture, ground_batch batch, float *light) {
    float turned[MAX_AREA];
    batch.origin_x_m += b->turned_m.x;
    batch.origin_y_m += b->turned_m.y;
    ground_texture_read(texture, &batch, turned);
    const ramp share = ramp_through(b->stir);
    const float step = 1 / (float)b->side_px;
    for (int row = 0, i = 0; row < b->side_px; row++) {
        for (int column = 0; column < b->side_px; column++, i++) {
            light[i] += (turned[i] - light[i]) *
                        ramp_at(share, ((float)column + 0.5F) * step, ((float)row + 0.5F) * step);
        }
    }
}

void block_shade(const block *b, ground_texture *texture, float *light) {
    const size_t area = (size_t)b->side_px * (size_t)b->side_px;
    if (count_ground(b) == 0) {
        for (size_t i = 0; i < area; i++) {
            light[i] = SKY_GREY;
        }
        return;
    }
    ray_hit corners[4];
    fill_sky_corners(b, corners);
    const tango_vec3 origin = centre_of(corners);
    float x_m[MAX_AREA];
    float y_m[MAX_AREA];
    float clarity[MAX_AREA];
    float gain[MAX_AREA];
    ground_batch batch = {
        .origin_x_m = origin.x, .origin_y_m = origin.y, .x_m = x_m, .y_m = y_m, .count = area};
    double at_corners[RAMPS][4];
    for (int i = 0; i < 4; i++) {
        const tango_vec3 offset = vec3_sub(corners[i].p_world_m, origin);
        at_corners[X_OVER_DEPTH][i] = offset.x * corners[i].inverse_depth;
        at_corners[Y_OVER_DEPTH][i] = offset.y * corners[i].inverse_depth;
        at_corners[INVERSE_DEPTH][i] = corners[i].inverse_depth;
        at_corners[CLARITY][i] = corners[i].clarity;
        at_corners[LIGHT][i] = corners[i].light;
        batch.reach_x_m = clamp(fabs(offset.x), batch.reach_x_m, INFINITY);
        batch.reach_y_m = clamp(fabs(offset.y), batch.reach_y_m, INFINITY);
    }
    set_footprint(b, corners, &batch);
    interpolate(at_corners, b->side_px, x_m, y_m, clarity, gain);
    ground_texture_read(texture, &batch, light);
    if (b->stir[0] + b->stir[1] + b->stir[2] + b->stir[3] > 0) {
        stir(b, texture, batch, light);
    }
    illuminate(clarity, gain, area, light);
}
