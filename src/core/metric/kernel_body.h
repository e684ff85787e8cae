/* The kernels, written once. The including file supplies LANES, the types `lanes` and `mask`, and
 * the operations that kernel_portable.c shows. docs/method.md derives the sums. */
#ifndef TANGO_CORE_METRIC_KERNEL_BODY_H
#define TANGO_CORE_METRIC_KERNEL_BODY_H

#include <float.h>

/* The sums stay in registers only if the common steps are inlined, and the rare one is not. */
#if defined(__GNUC__)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline))
#else
#define ALWAYS_INLINE inline
#define NEVER_INLINE
#endif

#include "core/metric/kernel_moments.h"

typedef struct {
    lanes count, weight, regular, log_det, f;
    lanes product; /* of unweighted determinants, which then share one logarithm */
    lanes3 g;
} barrier_lanes;

static ALWAYS_INLINE void add_features(const kernel_input *in, const feature_block *b,
                                       const moments *m, barrier_lanes *sum) {
    /* The adjugate of M = n I - S. */
    const lanes mxx = m->n - m->s.xx;
    const lanes myy = m->n - m->s.yy;
    const lanes mzz = m->s.xx + m->s.yy;
    const lanes axx = mul_sub(m->s.yz, m->s.yz, myy * mzz);
    const lanes ayy = mul_sub(m->s.xz, m->s.xz, mxx * mzz);
    const lanes azz = mul_sub(m->s.xy, m->s.xy, mxx * myy);
    const lanes axy = mul_add(m->s.xz, m->s.yz, m->s.xy * mzz);
    const lanes axz = mul_add(m->s.xy, m->s.yz, m->s.xz * myy);
    const lanes ayz = mul_add(m->s.xy, m->s.xz, m->s.yz * mxx);
    const lanes det = mul_sub(m->s.xz, axz, mul_sub(m->s.xy, axy, mxx * axx));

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
    const five_sums *d = &m->d;
    const lanes diagonal = mul_add(axx - azz, d->xx, (ayy - azz) * d->yy);
    const lanes trace = mul_add(axy, d->xy - d->xx - d->yy,
                                mul_add(axz, d->xz + d->yy, mul_add(ayz, d->yz + d->xx, diagonal)));
    sum->f = sum->f + keep(regular, k * trace);
    const lanes3 solved = {dot3((lanes3){axx, axy, axz}, m->q), dot3((lanes3){axy, ayy, ayz}, m->q),
                           dot3((lanes3){axz, ayz, azz}, m->q)};
    const lanes3 across = sub_scaled3(solved, m->q, dot3(m->q, solved) * m->range_squared);
    sum->g = add3(sum->g, keep3(regular, scale3(across, k)));
}

static ALWAYS_INLINE void sum_barrier(const kernel_input *in, bool measured, barrier_sums *sums) {
    /* A block's determinant and inverse are one long chain of dependent steps. Several in a row
     * overlap, so the moments of a few blocks are gathered first. */
    enum { GROUP = LANES == 1 ? 1 : 8 };
    const lanes o = splat(0);
    barrier_lanes sum = {o, o, o, o, o, splat(1), {o, o, o}};
    for (size_t start = 0, factors = 0; start < in->feature_count;) {
        feature_block blocks[GROUP];
        moments m[GROUP];
        size_t count = 0;
        for (; count < GROUP && start < in->feature_count; count++, start += LANES) {
            blocks[count] = block_at(in, start);
            gather(in, &blocks[count], measured, &m[count]);
        }
        for (size_t i = 0; i < count; i++) {
            add_features(in, &blocks[i], &m[i], &sum);
        }
        /* Sixteen determinants, each from 1e-12 to 1e7, cannot leave the range of a double. */
        factors += count;
        if (factors == 16 || start >= in->feature_count) {
            sum.log_det = sum.log_det + logarithm(sum.product);
            sum.product = splat(1);
            factors = 0;
        }
    }
    *sums = (barrier_sums){total(sum.count),   total(sum.weight),
                           total(sum.regular), total(sum.log_det),
                           total(sum.f),       {total(sum.g.x), total(sum.g.y), total(sum.g.z)}};
}

/* Compiled twice, so that neither fast path costs the other registers. */
static void barrier_kernel(const kernel_input *in, barrier_sums *sums) {
    const kernel_input own = *in; /* which the compiler knows that no store changes */
    if (own.bearings_body) {
        sum_barrier(&own, true, sums);
    } else {
        sum_barrier(&own, false, sums);
    }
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
    lanes3 toward = {count, count, count};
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
        toward = add3(toward, keep3(counts, scale3(offset, b.weight * k)));
    }
    *sums = (flow_sums){total(count),
                        total(weight),
                        total(log_flow),
                        total(nearness),
                        {total(toward.x), total(toward.y), total(toward.z)}};
}

static inline kernels these_kernels(void) {
    kernels k;
    k.barrier = barrier_kernel;
    k.agreement = agreement_kernel;
    k.flow = flow_kernel;
    return k;
}

#endif
