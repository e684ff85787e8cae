/* Reads one block of LANES features from the window. Part of kernel_body.h. */
#ifndef TANGO_CORE_METRIC_KERNEL_OBSERVATION_H
#define TANGO_CORE_METRIC_KERNEL_OBSERVATION_H

/* Squared lengths outside these are dropped, which also drops NaN and keeps products finite. */
#define MIN_RANGE_SQUARED 1e-12
#define MIN_BEARING_SQUARED 1e-100
#define MAX_LENGTH_SQUARED 1e100

typedef struct {
    lanes x, y, z;
} lanes3;

static inline lanes3 splat3(tango_vec3 a) { return (lanes3){splat(a.x), splat(a.y), splat(a.z)}; }
static inline lanes3 add3(lanes3 a, lanes3 b) { return (lanes3){a.x + b.x, a.y + b.y, a.z + b.z}; }
static inline lanes3 sub3(lanes3 a, lanes3 b) { return (lanes3){a.x - b.x, a.y - b.y, a.z - b.z}; }
static inline lanes3 scale3(lanes3 a, lanes k) { return (lanes3){a.x * k, a.y * k, a.z * k}; }

static inline lanes dot3(lanes3 a, lanes3 b) {
    return mul_add(a.z, b.z, mul_add(a.y, b.y, a.x * b.x));
}

/* a - k b */
static inline lanes3 sub_scaled3(lanes3 a, lanes3 b, lanes k) {
    return (lanes3){mul_sub(k, b.x, a.x), mul_sub(k, b.y, a.y), mul_sub(k, b.z, a.z)};
}

static inline lanes3 keep3(mask m, lanes3 a) {
    return (lanes3){keep(m, a.x), keep(m, a.y), keep(m, a.z)};
}

static inline mask between(lanes a, double low, double high) {
    return both(above(a, splat(low)), above(splat(high), a));
}

typedef struct {
    size_t start, count;
    mask present; /* inside the window, and of positive weight */
    lanes3 landmark;
    lanes weight;
} feature_block;

static inline lanes3 load3(const double *rows, size_t stride, const feature_block *b) {
    return (lanes3){load(rows + b->start, b->count), load(rows + stride + b->start, b->count),
                    load(rows + 2 * stride + b->start, b->count)};
}

static inline feature_block block_at(const kernel_input *in, size_t start) {
    const size_t left = in->feature_count - start;
    feature_block b;
    b.start = start;
    b.count = left < LANES ? left : LANES;
    b.landmark = load3(in->landmarks_world_m, in->stride, &b);
    b.weight = in->weights ? load(in->weights + start, b.count) : splat(1);
    b.present = both(first(b.count), between(b.weight, 0, MAX_LENGTH_SQUARED));
    return b;
}

/* One pose's view of a block. Where `seen` is false the rest is not to be used. */
typedef struct {
    mask seen, measured;
    lanes3 offset; /* from the camera to the landmark */
    lanes range_squared;
    lanes3 ray; /* the bearing in the world, of any length */
    lanes ray_squared;
} observation;

static inline lanes3 rotate3(const mat3 *r, lanes3 a) {
    return (lanes3){dot3(splat3(vec3(r->m[0][0], r->m[0][1], r->m[0][2])), a),
                    dot3(splat3(vec3(r->m[1][0], r->m[1][1], r->m[1][2])), a),
                    dot3(splat3(vec3(r->m[2][0], r->m[2][1], r->m[2][2])), a)};
}

static ALWAYS_INLINE observation observation_at(const kernel_input *in, const feature_block *b,
                                                size_t pose) {
    const lanes sight = in->sights ? load_bytes(in->sights + pose * in->stride + b->start, b->count)
                                   : splat(TANGO_SIGHT_MEASURED);
    observation s;
    s.offset = sub3(b->landmark, splat3(in->cameras[pose].p_world_m));
    s.range_squared = dot3(s.offset, s.offset);
    s.seen = both(both(b->present, above(sight, splat(TANGO_SIGHT_NONE))),
                  between(s.range_squared, MIN_RANGE_SQUARED, MAX_LENGTH_SQUARED));
    s.measured = first(0);
    s.ray = s.offset;
    s.ray_squared = s.range_squared;
    if (in->bearings_body) {
        const lanes3 ray = rotate3(&in->cameras[pose].r_world_body,
                                   load3(in->bearings_body + 3 * pose * in->stride, in->stride, b));
        s.measured = above(sight, splat(TANGO_SIGHT_LANDMARK));
        s.ray =
            (lanes3){choose(s.measured, ray.x, s.offset.x), choose(s.measured, ray.y, s.offset.y),
                     choose(s.measured, ray.z, s.offset.z)};
        s.ray_squared = dot3(s.ray, s.ray);
        s.seen = both(s.seen, between(s.ray_squared, MIN_BEARING_SQUARED, MAX_LENGTH_SQUARED));
    }
    return s;
}

#endif
