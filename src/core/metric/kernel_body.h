/* The kernels, written once. The including file supplies LANES, the types `lanes` and `mask`, and
 * the operations that kernel_portable.c shows. docs/method.md derives the sums. */
#ifndef TANGO_CORE_METRIC_KERNEL_BODY_H
#define TANGO_CORE_METRIC_KERNEL_BODY_H

#include <float.h>

/* The accumulators must stay in registers, which they do only if these steps are inlined. */
#if defined(__GNUC__)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#else
#define ALWAYS_INLINE inline
#endif

#include "core/metric/kernel_observation.h"

/* One pass over the poses gives both S = sum b b' and D = sum (P v) b' / r, and f is
 * 2 trace(M^-1 D). Their traces are n and 0, so neither needs its zz. */
typedef struct {
    lanes n;
    lanes sxx, syy, sxy, sxz, syz;
    lanes dxx, dyy, dxy, dxz, dyz; /* off the diagonal, D + D' */
    /* Of the last observation added, for g. */
    lanes3 ray, dual, b_over_r;
} moments;

/* b b' = ray dual', so landmarks need no square root. `radial` is dual . v. */
static ALWAYS_INLINE void add_observation(moments *m, lanes3 ray, lanes3 dual, lanes3 b_over_r,
                                          lanes radial, tango_vec3 v_world) {
    m->sxx = mul_add(ray.x, dual.x, m->sxx);
    m->syy = mul_add(ray.y, dual.y, m->syy);
    m->sxy = mul_add(ray.x, dual.y, m->sxy);
    m->sxz = mul_add(ray.z, dual.x, m->sxz);
    m->syz = mul_add(ray.z, dual.y, m->syz);
    const lanes3 across = sub_scaled3(splat3(v_world), ray, radial);
    m->dxx = mul_add(across.x, b_over_r.x, m->dxx);
    m->dyy = mul_add(across.y, b_over_r.y, m->dyy);
    m->dxy = mul_add(across.x, b_over_r.y, mul_add(across.y, b_over_r.x, m->dxy));
    m->dxz = mul_add(across.x, b_over_r.z, mul_add(across.z, b_over_r.x, m->dxz));
    m->dyz = mul_add(across.y, b_over_r.z, mul_add(across.z, b_over_r.y, m->dyz));
}

/* Landmarks seen from every pose. False if an observation may have to be dropped. The reciprocals
 * come first, in a loop of their own: in one loop their latency leaves the multipliers idle. */
static ALWAYS_INLINE bool gather_complete(const kernel_input *in, const feature_block *b,
                                          moments *m) {
    enum { CHUNK = 16 };
    lanes3 offsets[CHUNK];
    lanes inverses[CHUNK];
    lanes radials[CHUNK];
    for (size_t done = 0; done < in->pose_count; done += CHUNK) {
        const camera_pose *cameras = in->cameras + done;
        const size_t count = in->pose_count - done < CHUNK ? in->pose_count - done : CHUNK;
        for (size_t j = 0; j < count; j++) {
            offsets[j] = sub3(b->landmark, splat3(cameras[j].p_world_m));
            inverses[j] = inverse(dot3(offsets[j], offsets[j]));
            radials[j] = dot3(offsets[j], splat3(cameras[j].v_world_mps));
        }
        for (size_t j = 0; j < count; j++) {
            const lanes3 dual = scale3(offsets[j], inverses[j]);
            add_observation(m, offsets[j], dual, dual, radials[j] * inverses[j],
                            cameras[j].v_world_mps);
        }
    }
    const size_t last = (in->pose_count - 1) % CHUNK;
    m->n = splat((double)in->pose_count);
    m->ray = offsets[last];
    m->dual = scale3(offsets[last], inverses[last]);
    m->b_over_r = m->dual;
    /* Further from the newest camera than any other is, a landmark is at the centre of none. */
    const mask sound = between(inverses[last], 1 / MAX_LENGTH_SQUARED,
                               1 / (2 * (in->extent_squared_m2 + MIN_RANGE_SQUARED)));
    return same(both(b->present, sound), b->present);
}

static ALWAYS_INLINE void gather_any(const kernel_input *in, const feature_block *b, moments *m) {
    for (size_t j = 0; j < in->pose_count; j++) {
        const observation s = observation_at(in, b, j);
        const tango_vec3 v_world = in->cameras[j].v_world_mps;
        const lanes k = keep(s.seen, inverse_root(s.ray_squared * s.range_squared));
        m->ray = keep3(s.seen, s.ray);
        m->dual = scale3(m->ray, keep(s.seen, k * k * s.range_squared));
        m->b_over_r = scale3(m->ray, k);
        add_observation(m, m->ray, m->dual, m->b_over_r, dot3(m->dual, splat3(v_world)), v_world);
        m->n = m->n + keep(s.seen, splat(1));
    }
}

typedef struct {
    lanes count, weight, regular, log_det, f;
    lanes product; /* of unweighted determinants, which then share one logarithm */
    lanes3 g;
} barrier_lanes;

static ALWAYS_INLINE void add_features(const kernel_input *in, const feature_block *b,
                                       const moments *m, barrier_lanes *sum) {
    /* The adjugate of M = n I - S. */
    const lanes mxx = m->n - m->sxx;
    const lanes myy = m->n - m->syy;
    const lanes mzz = m->sxx + m->syy;
    const lanes axx = mul_sub(m->syz, m->syz, myy * mzz);
    const lanes ayy = mul_sub(m->sxz, m->sxz, mxx * mzz);
    const lanes azz = mul_sub(m->sxy, m->sxy, mxx * myy);
    const lanes axy = mul_add(m->sxz, m->syz, m->sxy * mzz);
    const lanes axz = mul_add(m->sxy, m->syz, m->sxz * myy);
    const lanes ayz = mul_add(m->sxy, m->sxz, m->syz * mxx);
    const lanes det = mul_sub(m->sxz, axz, mul_sub(m->sxy, axy, mxx * axx));

    /* In a long window rounding alone can lift a singular determinant over the floor. */
    const lanes rounding = (m->n * m->n) * (m->n * (m->n + 16.0)) * (DBL_EPSILON / 4);
    const mask counts = both(b->present, above(m->n, splat(in->min_sightings - 0.5)));
    const mask regular =
        both(counts, both(above(det, splat(MIN_DETERMINANT)), above(det, rounding)));
    const lanes floored = choose(regular, det, splat(MIN_DETERMINANT));
    const lanes weight = keep(counts, b->weight);
    sum->count = sum->count + keep(counts, splat(1));
    sum->regular = sum->regular + keep(regular, splat(1));
    sum->weight = sum->weight + weight;
    if (in->weights) {
        sum->log_det = mul_add(weight, logarithm(floored), sum->log_det);
    } else {
        sum->product = sum->product * choose(counts, floored, splat(1));
    }

    const lanes k = weight * inverse(floored);
    const lanes diagonal = mul_add(axx - azz, m->dxx, (ayy - azz) * m->dyy);
    const lanes trace = mul_add(axy, m->dxy, mul_add(axz, m->dxz, mul_add(ayz, m->dyz, diagonal)));
    sum->f = sum->f + keep(regular, k * trace);
    const lanes3 solved = {dot3((lanes3){axx, axy, axz}, m->b_over_r),
                           dot3((lanes3){axy, ayy, ayz}, m->b_over_r),
                           dot3((lanes3){axz, ayz, azz}, m->b_over_r)};
    const lanes3 across = sub_scaled3(solved, m->ray, dot3(m->dual, solved));
    sum->g = add3(sum->g, keep3(regular, scale3(across, k)));
}

static void barrier_kernel(const kernel_input *in, barrier_sums *sums) {
    const lanes o = splat(0);
    const lanes3 o3 = {o, o, o};
    const moments none = {o, o, o, o, o, o, o, o, o, o, o, o3, o3, o3};
    const bool complete = !in->sights && !in->bearings_body;
    barrier_lanes sum = {o, o, o, o, o, splat(1), o3};
    for (size_t start = 0; start < in->feature_count; start += LANES) {
        const feature_block b = block_at(in, start);
        moments m = none;
        if (!complete || !gather_complete(in, &b, &m)) {
            m = none;
            gather_any(in, &b, &m);
        }
        add_features(in, &b, &m, &sum);
        /* Sixteen determinants, each from 1e-12 to 1e7, cannot leave the range of a double. */
        if (start / LANES % 16 == 15 || start + LANES >= in->feature_count) {
            sum.log_det = sum.log_det + logarithm(sum.product);
            sum.product = splat(1);
        }
    }
    *sums = (barrier_sums){total(sum.count),   total(sum.weight),
                           total(sum.regular), total(sum.log_det),
                           total(sum.f),       {total(sum.g.x), total(sum.g.y), total(sum.g.z)}};
}

static void agreement_kernel(const kernel_input *in, double noise_rad, agreement_sums *sums) {
    const lanes o = splat(0);
    lanes confirmed = o;
    lanes predicted = o;
    lanes variance = o;
    for (size_t start = 0; start < in->feature_count; start += LANES) {
        const feature_block b = block_at(in, start);
        lanes n = o;
        lanes products = o;
        lanes3 expected_sum = {o, o, o};
        lanes3 measured_sum = {o, o, o};
        for (size_t j = 0; j < in->pose_count; j++) {
            const observation s = observation_at(in, &b, j);
            const mask used = both(s.seen, s.measured);
            const lanes3 expected = keep3(used, scale3(s.offset, inverse_root(s.range_squared)));
            const lanes3 measured = keep3(used, scale3(s.ray, inverse_root(s.ray_squared)));
            n = n + keep(used, splat(1));
            products = products + dot3(expected, measured);
            expected_sum = add3(expected_sum, expected);
            measured_sum = add3(measured_sum, measured);
        }
        const mask counts = above(n, splat(in->min_sightings - 0.5));
        const lanes spread = keep(counts, n - dot3(expected_sum, expected_sum) / n);
        const lanes shared = keep(counts, products - dot3(expected_sum, measured_sum) / n);
        /* Above the noise each feature has one vote, so that a near outlier cannot decide. */
        const lanes k = keep(counts, b.weight / (spread + n * (2 * noise_rad * noise_rad + 1e-12)));
        confirmed = mul_add(k, shared, confirmed);
        predicted = mul_add(k, spread, predicted);
        variance = mul_add(k * k, spread, variance);
    }
    *sums = (agreement_sums){total(confirmed), total(predicted), total(variance)};
}

static void flow_kernel(const kernel_input *in, tango_vec3 direction_world, flow_sums *sums) {
    const lanes3 camera = splat3(in->cameras[in->pose_count - 1].p_world_m);
    lanes count = splat(0);
    lanes weight = count;
    lanes log_flow = count;
    lanes nearness = count;
    lanes drop = count;
    for (size_t start = 0; start < in->feature_count; start += LANES) {
        const feature_block b = block_at(in, start);
        const lanes3 offset = sub3(b.landmark, camera);
        const lanes range_squared = dot3(offset, offset);
        const mask counts =
            both(b.present, between(range_squared, MIN_RANGE_SQUARED, MAX_LENGTH_SQUARED));
        const lanes k = inverse(range_squared);
        const lanes along = dot3(offset, splat3(direction_world));
        /* The excess over 1 keeps the logarithm finite for a landmark dead ahead. */
        const lanes flow = mul_sub(along * along, k, splat(1 + 1e-6)) * k;
        count = count + keep(counts, splat(1));
        weight = weight + keep(counts, b.weight);
        log_flow = log_flow + keep(counts, b.weight * logarithm(choose(counts, flow, splat(1))));
        nearness = nearness + keep(counts, b.weight * k);
        drop = drop - keep(counts, b.weight * k * offset.z);
    }
    *sums = (flow_sums){total(count), total(weight), total(log_flow), total(nearness), total(drop)};
}

static inline kernels these_kernels(void) {
    kernels k;
    k.barrier = barrier_kernel;
    k.agreement = agreement_kernel;
    k.flow = flow_kernel;
    return k;
}

#endif
