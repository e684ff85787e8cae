/* The sums over the poses for one block of features: S = sum b b' and D = sum (P v) b' / r, from
 * which f is 2 trace(M^-1 D). Their traces are n and 0, so neither needs its zz. All is written in
 * q = b / r, which a landmark gives without a square root. Part of kernel_body.h. */
#ifndef TANGO_CORE_METRIC_KERNEL_MOMENTS_H
#define TANGO_CORE_METRIC_KERNEL_MOMENTS_H

#include "core/metric/kernel_observation.h"

/* The fast paths pass over this many poses three times: for the divisions, for S and for D. In one
 * pass the divisions' latency idles the multipliers, and the ten sums spill from the registers. */
enum { CHUNK = 16 };
/* They leave lengths beyond this, or below its inverse, to the path that checks each observation.
 */
#define PLAIN_LENGTH 1e20

typedef struct {
    lanes xx, yy, xy, xz, yz;
} five_sums;

typedef struct {
    lanes n;
    five_sums s;
    /* Only D + D' matters. With e = P v, `xy` sums (ex + ey)(qx + qy), and likewise the others:
     * that is its entry plus two of the diagonal, for one multiplication in place of two. */
    five_sums d;
    /* From the newest pose, for g. */
    lanes3 q;
    lanes range_squared;
} moments;

static ALWAYS_INLINE five_sums no_sums(void) {
    const lanes o = splat(0);
    return (five_sums){o, o, o, o, o};
}

/* b b' = ray q', for ray = b r. */
static ALWAYS_INLINE void add_to_s(five_sums *s, lanes ray_x, lanes ray_y, lanes3 q) {
    s->xx = mul_add(ray_x, q.x, s->xx);
    s->yy = mul_add(ray_y, q.y, s->yy);
    s->xy = mul_add(ray_x, q.y, s->xy);
    s->xz = mul_add(ray_x, q.z, s->xz);
    s->yz = mul_add(ray_y, q.z, s->yz);
}

/* `radial` is ray . v. */
static ALWAYS_INLINE void add_to_d(five_sums *d, lanes3 q, lanes radial, tango_vec3 v_world) {
    const lanes3 e = sub_scaled3(splat3(v_world), q, radial);
    d->xx = mul_add(e.x, q.x, d->xx);
    d->yy = mul_add(e.y, q.y, d->yy);
    d->xy = mul_add(e.x + e.y, q.x + q.y, d->xy);
    d->xz = mul_add(e.x + e.z, q.x + q.z, d->xz);
    d->yz = mul_add(e.y + e.z, q.y + q.z, d->yz);
}

/* Consecutive poses, and what the passes over them hand on. */
typedef struct {
    const camera_pose *cameras;
    size_t count;
    bool first;
    lanes3 q[CHUNK]; /* the ray, until the second pass scales it */
    lanes scale[CHUNK];
    lanes radial[CHUNK];
} chunk;

static ALWAYS_INLINE void chunk_add_d(const chunk *c, moments *m) {
    five_sums d = c->first ? no_sums() : m->d;
    for (size_t j = 0; j < c->count; j++) {
        add_to_d(&d, c->q[j], c->radial[j], c->cameras[j].v_world_mps);
    }
    m->d = d;
    m->q.x = c->q[c->count - 1].x;
    m->q.y = c->q[c->count - 1].y;
    m->q.z = c->q[c->count - 1].z;
}

static ALWAYS_INLINE void chunk_add_landmarks(chunk *c, lanes3 landmark, moments *m) {
    for (size_t j = 0; j < c->count; j++) {
        const lanes3 ray = sub3(landmark, splat3(c->cameras[j].p_world_m));
        c->scale[j] = inverse(dot3(ray, ray));
        c->radial[j] = dot3(ray, splat3(c->cameras[j].v_world_mps));
        c->q[j] = ray;
    }
    five_sums s = c->first ? no_sums() : m->s;
    for (size_t j = 0; j < c->count; j++) {
        const lanes3 ray = c->q[j];
        c->q[j] = scale3(ray, c->scale[j]);
        add_to_s(&s, ray.x, ray.y, c->q[j]);
    }
    m->s = s;
    chunk_add_d(c, m);
}

/* Returns a sum that is huge or NaN if any bearing is very long or very short. */
static ALWAYS_INLINE lanes chunk_add_measured(chunk *c, const feature_block *b,
                                              const double *bearings_body, size_t stride,
                                              moments *m) {
    const lanes3 landmark = b->landmark;
    lanes extremes = splat(0);
    for (size_t j = 0; j < c->count; j++) {
        const lanes3 offset = sub3(landmark, splat3(c->cameras[j].p_world_m));
        const lanes3 body = load3(bearings_body + 3 * j * stride, stride, b);
        const lanes length_squared = dot3(body, body);
        c->radial[j] = dot3(offset, offset);
        c->scale[j] = inverse_root(length_squared * c->radial[j]);
        c->q[j] = rotate3(&c->cameras[j].r_world_body, body);
        extremes = extremes + length_squared;
    }
    five_sums s = c->first ? no_sums() : m->s;
    for (size_t j = 0; j < c->count; j++) {
        const lanes range_squared = c->radial[j];
        const lanes3 q = scale3(c->q[j], c->scale[j]);
        add_to_s(&s, q.x * range_squared, q.y * range_squared, q);
        c->q[j] = q;
        c->radial[j] = dot3(q, splat3(c->cameras[j].v_world_mps)) * range_squared;
        extremes = extremes + c->scale[j];
    }
    m->s = s;
    chunk_add_d(c, m);
    return extremes;
}

/* Every pose saw every feature, and in the same way. False if an observation may have to be
 * dropped. */
static ALWAYS_INLINE bool gather_complete(const kernel_input *in, const feature_block *b,
                                          bool measured, moments *m) {
    const lanes3 newest = sub3(b->landmark, splat3(in->cameras[in->pose_count - 1].p_world_m));
    m->n = splat((double)in->pose_count);
    m->range_squared = dot3(newest, newest);
    /* No camera can lie on a landmark that is further from the newest than the other cameras are.
     */
    mask sound = between(m->range_squared, 2 * (in->extent_squared_m2 + MIN_RANGE_SQUARED),
                         PLAIN_LENGTH * PLAIN_LENGTH);
    chunk c;
    for (size_t done = 0; done < in->pose_count; done += CHUNK) {
        c.cameras = in->cameras + done;
        c.count = in->pose_count - done < CHUNK ? in->pose_count - done : CHUNK;
        c.first = done == 0;
        if (measured) {
            const double *bearings_body = in->bearings_body + 3 * done * in->stride;
            const lanes extremes = chunk_add_measured(&c, b, bearings_body, in->stride, m);
            sound = both(sound, above(splat(PLAIN_LENGTH), extremes));
        } else {
            chunk_add_landmarks(&c, b->landmark, m);
        }
    }
    return same(both(b->present, sound), b->present);
}

static NEVER_INLINE void gather_any(const kernel_input *in, const feature_block *b, moments *m) {
    const lanes o = splat(0);
    moments sum = {o, no_sums(), no_sums(), {o, o, o}, o};
    for (size_t j = 0; j < in->pose_count; j++) {
        const observation one = observation_at(in, b, j);
        const tango_vec3 v_world = in->cameras[j].v_world_mps;
        sum.q = keep3(one.seen, scale3(one.ray, inverse_root(one.ray_squared * one.range_squared)));
        sum.range_squared = keep(one.seen, one.range_squared);
        add_to_s(&sum.s, sum.q.x * sum.range_squared, sum.q.y * sum.range_squared, sum.q);
        add_to_d(&sum.d, sum.q, dot3(sum.q, splat3(v_world)) * sum.range_squared, v_world);
        sum.n = sum.n + keep(one.seen, splat(1));
    }
    *m = sum;
}

/* Whether every pose saw the whole block, at least in this way. */
static ALWAYS_INLINE bool all_seen(const kernel_input *in, const feature_block *b,
                                   tango_sight least) {
    mask seen = b->present;
    for (size_t j = 0; j < in->pose_count; j++) {
        const lanes sight = load_bytes(in->sights + j * in->stride + b->start, b->count);
        seen = both(seen, above(sight, splat((double)least - 0.5)));
    }
    return same(seen, b->present);
}

static ALWAYS_INLINE void gather(const kernel_input *in, const feature_block *b, bool measured,
                                 moments *m) {
    const bool complete =
        !in->sights || all_seen(in, b, measured ? TANGO_SIGHT_MEASURED : TANGO_SIGHT_LANDMARK);
    if (!complete || !gather_complete(in, b, measured, m)) {
        gather_any(in, b, m);
    }
}

#endif
