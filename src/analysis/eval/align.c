/* Horn's closed form (J. Opt. Soc. Am. A, 1987) for the rotation, which cannot be a reflection,
 * with Umeyama's scale (IEEE PAMI, 1991). */
#include "analysis/eval/align.h"

#include "math/rotation.h"

enum { JACOBI_SWEEPS = 12 }; /* convergence is quadratic, and 4 x 4 needs about six */

static void turn(double *a, double *b, double cosine, double sine) {
    const double first = *a;
    *a = cosine * first - sine * *b;
    *b = sine * first + cosine * *b;
}

/* Zeroes n[p][q]. The columns of `vectors` follow. */
static void jacobi_rotate(double n[4][4], double vectors[4][4], int p, int q) {
    if (n[p][q] == 0) {
        return;
    }
    const double angle = atan(2 * n[p][q] / (n[q][q] - n[p][p])) / 2;
    const double cosine = cos(angle);
    const double sine = sin(angle);
    for (int k = 0; k < 4; k++) {
        turn(&n[k][p], &n[k][q], cosine, sine);
        turn(&vectors[k][p], &vectors[k][q], cosine, sine);
    }
    for (int k = 0; k < 4; k++) {
        turn(&n[p][k], &n[q][k], cosine, sine);
    }
    n[p][q] = n[q][p] = 0;
}

/* From the sums of estimate times reference, a row for each axis of the estimate. `agreement`
 * gets the sum of reference . (q estimate). */
static tango_quat best_rotation(tango_vec3 x, tango_vec3 y, tango_vec3 z, double *agreement) {
    double n[4][4] = {{x.x + y.y + z.z, y.z - z.y, z.x - x.z, x.y - y.x},
                      {y.z - z.y, x.x - y.y - z.z, x.y + y.x, z.x + x.z},
                      {z.x - x.z, x.y + y.x, y.y - x.x - z.z, y.z + z.y},
                      {x.y - y.x, z.x + x.z, y.z + z.y, z.z - x.x - y.y}};
    double vectors[4][4] = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}};
    for (int sweep = 0; sweep < JACOBI_SWEEPS; sweep++) {
        for (int p = 0; p < 3; p++) {
            for (int q = p + 1; q < 4; q++) {
                jacobi_rotate(n, vectors, p, q);
            }
        }
    }
    int best = 0;
    for (int k = 1; k < 4; k++) {
        best = n[k][k] > n[best][best] ? k : best;
    }
    *agreement = n[best][best];
    return quat_unit(quat(vectors[1][best], vectors[2][best], vectors[3][best], vectors[0][best]));
}

similarity align_pairs(const pose_pair *pairs, size_t count, eval_align kind) {
    similarity fit = {.q = quat_identity(), .scale = 1};
    if (kind == EVAL_ALIGN_NONE) {
        return fit;
    }
    /* Running means, which are exact for a body at rest however far it is from the origin. */
    tango_vec3 reference_mean_m = {0};
    tango_vec3 estimate_mean_m = {0};
    for (size_t i = 0; i < count; i++) {
        const double share = 1 / (double)(i + 1);
        reference_mean_m = vec3_lerp(reference_mean_m, pairs[i].reference->p_world_m, share);
        estimate_mean_m = vec3_lerp(estimate_mean_m, pairs[i].estimate->p_world_m, share);
    }
    tango_vec3 rows[3] = {{0}};
    double spread_m2 = 0;
    for (size_t i = 0; i < count; i++) {
        const tango_vec3 reference = vec3_sub(pairs[i].reference->p_world_m, reference_mean_m);
        const tango_vec3 estimate = vec3_sub(pairs[i].estimate->p_world_m, estimate_mean_m);
        rows[0] = vec3_add_scaled(rows[0], reference, estimate.x);
        rows[1] = vec3_add_scaled(rows[1], reference, estimate.y);
        rows[2] = vec3_add_scaled(rows[2], reference, estimate.z);
        spread_m2 += vec3_dot(estimate, estimate);
    }
    double agreement_m2 = 0;
    fit.q = best_rotation(rows[0], rows[1], rows[2], &agreement_m2);
    if (kind == EVAL_ALIGN_SIM3 && spread_m2 > 0) {
        fit.scale = agreement_m2 / spread_m2;
    }
    fit.shift_m =
        vec3_add_scaled(reference_mean_m, quat_rotate(fit.q, estimate_mean_m), -fit.scale);
    return fit;
}

double aligned_error_m(pose_pair pair, similarity fit) {
    const tango_vec3 turned_m = quat_rotate(fit.q, pair.estimate->p_world_m);
    return vec3_distance(vec3_add_scaled(fit.shift_m, turned_m, fit.scale),
                         pair.reference->p_world_m);
}

double aligned_rmse_m(const pose_pair *pairs, size_t count, similarity fit) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += square(aligned_error_m(pairs[i], fit));
    }
    return sqrt(sum / (double)count);
}
