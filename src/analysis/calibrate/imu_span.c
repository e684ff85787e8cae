#include "analysis/calibrate/imu_span.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "math/dense.h"
#include "math/ray_intersection.h"

static const double RATE_INTERVAL_S = 0.1;
static const double CANDIDATE_SPACING_S = 5; /* between the starts of the parts that are compared */

static int by_time(const void *a, const void *b) {
    const double difference_s = ((const imu_knot *)a)->t_s - ((const imu_knot *)b)->t_s;
    return (difference_s > 0) - (difference_s < 0);
}

static bool read_knots(imu_span *span, const recording *source, fault *f) {
    recording_reader *reader = recording_open(source, true, f);
    read_status status = reader ? READ_OK : READ_FAILED;
    size_t capacity = 0;
    imu_sample sample;
    while (status == READ_OK && (status = recording_next_imu(reader, &sample, f)) == READ_OK) {
        imu_knot *knots = array_reserve(span->knots, &capacity, span->count + 1, sizeof *knots, f);
        if (!knots) {
            status = READ_FAILED;
            break;
        }
        span->knots = knots;
        if (vec3_norm(sample.accel_mps2) > 0) { /* a driver's empty row is no measurement */
            knots[span->count++] =
                (imu_knot){sample.t_s, sample.gyro_radps, sample.accel_mps2, quat_identity()};
        }
    }
    recording_close(reader);
    return status == READ_END;
}

/* Also drops the samples whose stamps repeat. */
static void integrate_gyro(imu_span *span) {
    size_t kept = 1;
    for (size_t i = 1; i < span->count; i++) {
        const imu_knot *last = &span->knots[kept - 1];
        imu_knot knot = span->knots[i];
        if (knot.t_s > last->t_s) {
            const tango_vec3 rate_radps = vec3_lerp(last->gyro_radps, knot.gyro_radps, 0.5);
            const tango_quat turn = quat_exp(vec3_scale(rate_radps, knot.t_s - last->t_s));
            knot.q_first_body = quat_unit(quat_mul(last->q_first_body, turn));
            span->knots[kept++] = knot;
        }
    }
    span->count = kept;
}

static void keep_liveliest(imu_span *span, double longest_s) {
    const imu_knot *end = span->knots + span->count;
    const imu_knot *best_first = span->knots;
    const imu_knot *best_last = end - 1;
    double best = -INFINITY;
    double tried_s = -INFINITY;
    for (const imu_knot *first = span->knots; first + 1 < end; first++) {
        if (first->t_s < tried_s + CANDIDATE_SPACING_S) {
            continue;
        }
        tried_s = first->t_s;
        const imu_knot *last = imu_span_find(span, first->t_s + longest_s) + 1;
        const double to_s = fmin(last->t_s, first->t_s + longest_s);
        const mat3 c = imu_span_rate_covariance(span, first->t_s, to_s);
        const double volume =
            vec3_dot(mat3_row(&c, 0), vec3_cross(mat3_row(&c, 1), mat3_row(&c, 2)));
        /* By samples, so that a part which begins at a wild stamp counts for nothing. */
        const double information = cbrt(volume) * (double)(last - first);
        if (information > best) {
            best = information;
            best_first = first;
            best_last = last;
        }
        if (end[-1].t_s <= first->t_s + longest_s) {
            break;
        }
    }
    span->count = (size_t)(best_last - best_first) + 1;
    memmove(span->knots, best_first, span->count * sizeof *span->knots);
}

bool imu_span_load(imu_span *span, const recording *source, double longest_s, fault *f) {
    *span = (imu_span){0};
    if (!read_knots(span, source, f)) {
        return false;
    }
    if (span->count > 0) {
        qsort(span->knots, span->count, sizeof *span->knots, by_time);
        integrate_gyro(span);
    }
    if (span->count < 2) {
        return FAIL_AT(f, source->imu.text, 0, "holds fewer than two samples");
    }
    keep_liveliest(span, longest_s);
    return true;
}

void imu_span_free(imu_span *span) {
    free(span->knots);
    *span = (imu_span){0};
}

const imu_knot *imu_span_find(const imu_span *span, double t_s) {
    size_t low = 0;
    size_t high = span->count - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(span->knots[middle].t_s <= t_s ? &low : &high) = middle;
    }
    return &span->knots[low];
}

static tango_quat attitude_at(const imu_span *span, double t_s) {
    const imu_knot *knot = imu_span_find(span, t_s);
    const double elapsed_s = t_s - knot->t_s;
    const double share = clamp(elapsed_s / (knot[1].t_s - knot->t_s), 0, 1);
    const tango_vec3 rate_radps = vec3_lerp(knot->gyro_radps, knot[1].gyro_radps, share / 2);
    return quat_mul(knot->q_first_body, quat_exp(vec3_scale(rate_radps, elapsed_s)));
}

tango_vec3 imu_span_turn_rad(const imu_span *span, double from_s, double to_s) {
    return quat_log(quat_mul(quat_inverse(attitude_at(span, from_s)), attitude_at(span, to_s)));
}

mat3 imu_span_rate_covariance(const imu_span *span, double from_s, double to_s) {
    const int count = (int)fmax(1, (to_s - from_s) / RATE_INTERVAL_S);
    double mean[3] = {0};
    mat3 covariance = {0};
    for (int k = 0; k < count; k++) {
        const double t_s = from_s + k * RATE_INTERVAL_S;
        double rate[3];
        vec3_store(
            vec3_scale(imu_span_turn_rad(span, t_s, t_s + RATE_INTERVAL_S), 1 / RATE_INTERVAL_S),
            rate);
        for (int i = 0; i < 3; i++) {
            mean[i] += rate[i] / count;
            for (int j = 0; j < 3; j++) {
                covariance.m[i][j] += rate[i] * rate[j] / count;
            }
        }
    }
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            covariance.m[i][j] -= mean[i] * mean[j];
        }
    }
    return covariance;
}
