#include "estimator/start/bundle_seed.h"

#include "math/dense.h"

/* Of a straight path that seeds the adjustment. From above, the speed is found in a few steps. */
static const double FAST_MPS = 30;

/* Least squares of the distances between a point and its rays, in the unknowns: the point, then a
 * change of velocity and a constant acceleration. The point is then eliminated. */
static void add_to_linear(double sum[7][7], const observation_list *list, double first_s) {
    double gram[10][10] = {0};
    for (int k = 0; k < list->count; k++) {
        const window_pose *pose = list->poses[k];
        const double t = pose->t_s - first_s;
        const mat3 across = mat3_skew(vec3_unit(observation_ray(list->observations[k], pose)));
        for (int axis = 0; axis < 3; axis++) {
            double row[10] = {[9] = vec3_dot(vec3_at(across.m[axis]), pose->p_camera_m)};
            for (int i = 0; i < 3; i++) {
                row[i] = across.m[axis][i];
                row[3 + i] = -t * row[i];
                row[6 + i] = -t * t / 2 * row[i];
            }
            dense_add_outer(&gram[0][0], 10, 10, row);
        }
    }
    if (!cholesky_factor(&gram[0][0], 3, 10)) {
        return;
    }
    for (int i = 3; i < 10; i++) {
        cholesky_solve_lower(&gram[0][0], 3, 10, gram[i]);
        for (int j = 3; j <= i; j++) {
            sum[i - 3][j - 3] += gram[i][j] - dense_dot(gram[i], gram[j], 3);
        }
    }
}

/* The direction along which a steady velocity parts the rays least, by inverse iteration. */
static tango_vec3 steady_direction(const double *root, int stride) {
    double along[3] = {1, 0.7, 0.5};
    for (int i = 0; i < 8; i++) {
        cholesky_solve(root, 3, stride, along);
        vec3_store(vec3_unit(vec3_at(along)), along);
    }
    return vec3_at(along);
}

/* The opposite path fits as well, with every point behind the camera. */
static void face_points(bundle *b, bundle_motion *m) {
    bundle_place_poses(b, m);
    int behind = 0;
    for (int i = 0; i < b->point_count; i++) {
        behind += bundle_guess_point(&b->points[i].list).inverse_depth < 0;
    }
    m->first.v_world_mps = vec3_scale(m->first.v_world_mps, 2 * behind > b->point_count ? -1 : 1);
}

bool bundle_seed(bundle *b, tango_vec3 gyro_bias_radps) {
    b->steady = (bundle_motion){.first = b->prior};
    b->steady.first.gyro_bias_radps = gyro_bias_radps;
    b->next = b->steady;
    bundle_motion *m = &b->next;
    bundle_place_poses(b, m);
    double sum[7][7] = {0};
    for (int i = 0; i < b->point_count; i++) {
        add_to_linear(sum, &b->points[i].list, b->times_s[0]);
    }
    if (!cholesky_factor(&sum[0][0], 6, 7)) {
        return false;
    }
    if (vec3_norm(b->prior.v_world_mps) == 0) {
        b->steady.first.v_world_mps = vec3_scale(steady_direction(&sum[0][0], 7), FAST_MPS);
        face_points(b, &b->steady);
    }
    cholesky_solve(&sum[0][0], 6, 7, sum[6]);
    const tango_quat level =
        quat_levelling(vec3_sub(vec3(0, 0, GRAVITY_MPS2), vec3_at(sum[6] + 3)));
    m->first.q_world_body = quat_mul(level, m->first.q_world_body);
    m->first.v_world_mps = quat_rotate(level, vec3_add(m->first.v_world_mps, vec3_at(sum[6])));
    return true;
}
