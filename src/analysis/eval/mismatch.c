#include "analysis/eval/mismatch.h"

#include <stdlib.h>

#include "analysis/eval/align.h"
#include "analysis/eval/clock_search.h"
#include "formats/degrees_check.h"
#include "math/rotation.h"

static const double DEG_PER_RAD = 180 / PI;

/* An estimator's attitude is rarely this far out, once its path is aligned. */
static const double OTHER_AXES_RAD = 10 * PI / 180;

typedef struct {
    const pose_pair *pairs;
    size_t count;
    similarity fit; /* with scale */
    double fit_rmse_m;
} paired;

static double angle_between(tango_quat a, tango_quat b) {
    return vec3_norm(quat_log(quat_mul(quat_inverse(a), b)));
}

static bool warn_of_degrees(const paired *p) {
    degrees_check reference = {0};
    degrees_check estimate = {0};
    for (const pose_pair *pair = p->pairs; pair < p->pairs + p->count; pair++) {
        degrees_check_add(&reference, pair->reference->p_world_m);
        degrees_check_add(&estimate, pair->estimate->p_world_m);
    }
    const bool is_reference = degrees_check_span(&reference) < degrees_check_span(&estimate);
    const degrees_check *small = is_reference ? &reference : &estimate;
    const degrees_check *large = is_reference ? &estimate : &reference;
    if (!degrees_check_fails(small) ||
        degrees_check_span(large) < 1e4 * degrees_check_span(small)) {
        return false;
    }
    warn_user("the %s's x and y look like latitude and longitude in degrees, and are taken as "
              "metres; a header \"t lat lon alt\" reads them as degrees",
              is_reference ? "reference" : "estimate");
    return true;
}

static void warn_of_scale(const paired *p) {
    const double rigid_m =
        aligned_rmse_m(p->pairs, p->count, align_pairs(p->pairs, p->count, EVAL_ALIGN_SE3));
    if (fabs(log(p->fit.scale)) > log(2) && p->fit_rmse_m < 0.25 * rigid_m) {
        warn_user("the estimate is %.4g times the size of the reference; name another unit in a "
                  "header, as in \"x [mm]\", or give --align sim3 if the estimate has no scale",
                  1 / p->fit.scale);
    }
}

static bool warn_of_constant(const paired *p) {
    double reference_rad = 0;
    double estimate_rad = 0;
    for (const pose_pair *pair = p->pairs; pair < p->pairs + p->count; pair++) {
        reference_rad = fmax(reference_rad, angle_between(p->pairs->reference->q_world_body,
                                                          pair->reference->q_world_body));
        estimate_rad = fmax(estimate_rad, angle_between(p->pairs->estimate->q_world_body,
                                                        pair->estimate->q_world_body));
    }
    const double turn_rad = fmax(reference_rad, estimate_rad);
    if (fmin(reference_rad, estimate_rad) > 1e-6 || turn_rad < 1 / DEG_PER_RAD) {
        return false;
    }
    warn_user("the %s's attitude is constant while the other's turns by %.0f degrees; RPE is taken "
              "in the body's axes, so it means nothing here",
              reference_rad < estimate_rad ? "reference" : "estimate", turn_rad * DEG_PER_RAD);
    return true;
}

/* The RMS distance of the reference from a line along it, which is the lever that fixes the
 * alignment's turn about that line. */
static double breadth_m(const paired *p) {
    tango_vec3 centre = vec3(0, 0, 0);
    for (size_t i = 0; i < p->count; i++) {
        centre = vec3_add_scaled(centre, p->pairs[i].reference->p_world_m, 1 / (double)p->count);
    }
    tango_vec3 along = vec3(0, 0, 0);
    for (size_t i = 0; i < p->count; i++) {
        const tango_vec3 out = vec3_sub(p->pairs[i].reference->p_world_m, centre);
        along = vec3_norm(out) > vec3_norm(along) ? out : along;
    }
    double sum = 0;
    for (size_t i = 0; i < p->count; i++) {
        sum += square(
            vec3_norm(vec3_cross(vec3_sub(p->pairs[i].reference->p_world_m, centre), along)));
    }
    return sum > 0 ? sqrt(sum / (double)p->count) / vec3_norm(along) : 0;
}

static tango_quat reference_from_estimate(const paired *p, size_t i) {
    return quat_mul(quat_inverse(p->pairs[i].reference->q_world_body),
                    quat_mul(p->fit.q, p->pairs[i].estimate->q_world_body));
}

/* The angle between the directions in which the two bodies say that they went, from end to end. */
static double travel_angle_rad(const paired *p) {
    const pose_pair *from = p->pairs;
    const pose_pair *to = p->pairs + p->count - 1;
    const tango_vec3 a =
        quat_unrotate(from->reference->q_world_body,
                      vec3_sub(to->reference->p_world_m, from->reference->p_world_m));
    const tango_vec3 b = quat_unrotate(
        from->estimate->q_world_body, vec3_sub(to->estimate->p_world_m, from->estimate->p_world_m));
    return vec3_norm(a) > 50 * p->fit_rmse_m ? atan2(vec3_norm(vec3_cross(a, b)), vec3_dot(a, b))
                                             : 0;
}

/* With the paths aligned, what is left between the attitudes is a turn of the body's axes. */
static void warn_of_axes(const paired *p) {
    const tango_quat first = reference_from_estimate(p, 0);
    tango_vec3 mean = vec3(0, 0, 0);
    for (size_t i = 0; i < p->count; i++) {
        const tango_quat turn = quat_mul(quat_inverse(first), reference_from_estimate(p, i));
        mean = vec3_add_scaled(mean, quat_log(turn), 1 / (double)p->count);
    }
    const tango_quat usual = quat_mul(first, quat_exp(mean));
    double scatter_rad = 0;
    for (size_t i = 0; i < p->count; i++) {
        scatter_rad += angle_between(usual, reference_from_estimate(p, i)) / (double)p->count;
    }
    const bool is_fixed = breadth_m(p) * OTHER_AXES_RAD > 2 * p->fit_rmse_m + 1e-3;
    /* On a straight path only the direction of travel can be compared. */
    const double angle_rad = is_fixed ? vec3_norm(quat_log(usual)) : travel_angle_rad(p);
    if (angle_rad > OTHER_AXES_RAD && (!is_fixed || scatter_rad < angle_rad / 4)) {
        warn_user(
            "the attitudes are of different body axes, %s%.0f degrees apart, as a camera's and "
            "an IMU's are; RPE is taken in those axes, so it counts that as error",
            is_fixed ? "" : "at least ", angle_rad * DEG_PER_RAD);
    } else if (is_fixed && scatter_rad > OTHER_AXES_RAD) {
        warn_user(
            "the paths agree, but the attitudes differ by an angle that varies by %.0f degrees, "
            "and RPE counts that as error; one file may have other axes for its attitudes than "
            "for its positions, or turn the world into the body",
            scatter_rad * DEG_PER_RAD);
    }
}

static bool warn_of_clock(const trajectory *reference, const trajectory *estimate,
                          const eval_options *options) {
    const double offset_s = reference->untimed ? 0 : clock_search_s(reference, estimate, options);
    if (offset_s != 0) {
        warn_user("the clocks seem to differ: the estimate's stamps are %.3f s %s, and it fits far "
                  "better with --time-offset %.3f",
                  fabs(offset_s), offset_s < 0 ? "late" : "early",
                  options->time_offset_s + offset_s);
    }
    return offset_s != 0;
}

void mismatch_warn(const trajectory *reference, const trajectory *estimate,
                   const eval_options *options, bool checks_attitudes) {
    fault unused;
    paired p = {0};
    pose_pair *pairs = pairs_find(reference, estimate, options, &p.count, &unused);
    p.pairs = pairs;
    /* Each of these faults spoils the evidence for those after it. */
    if (pairs && p.count >= 3 && !warn_of_degrees(&p) &&
        !warn_of_clock(reference, estimate, options)) {
        p.fit = align_pairs(pairs, p.count, EVAL_ALIGN_SIM3);
        p.fit_rmse_m = aligned_rmse_m(pairs, p.count, p.fit);
        if (options->align != EVAL_ALIGN_SIM3) {
            warn_of_scale(&p);
        }
        if (checks_attitudes && !reference->position_only && !estimate->position_only &&
            !warn_of_constant(&p)) {
            warn_of_axes(&p);
        }
    }
    free(pairs);
}
