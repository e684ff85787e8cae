#include "estimator/start/linear_motion.h"

#include "math/cholesky.h"
#include "math/dense.h"

/* Least squares of the distances between a point and its rays, in the unknowns: the point, then a
 * change of velocity and a constant acceleration. The point is then eliminated. */
void linear_motion_add(linear_motion *m, const observation_list *list, double first_s) {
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
            m->sum[i - 3][j - 3] += gram[i][j] - dense_dot(gram[i], gram[j], 3);
        }
    }
}

/* The acceleration that the tracks ask for is the error of gravity's direction. */
bool linear_motion_solve(linear_motion *m, nav_state *first) {
    double(*sum)[7] = m->sum;
    if (!cholesky_factor(&sum[0][0], 6, 7)) {
        return false;
    }
    cholesky_solve(&sum[0][0], 6, 7, sum[6]);
    const tango_quat level =
        quat_levelling(vec3_sub(vec3(0, 0, GRAVITY_MPS2), vec3_at(sum[6] + 3)));
    first->q_world_body = quat_mul(level, first->q_world_body);
    first->v_world_mps = quat_rotate(level, vec3_add(first->v_world_mps, vec3_at(sum[6])));
    return true;
}
