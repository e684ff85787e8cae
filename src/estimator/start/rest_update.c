#include "estimator/start/rest_update.h"

#include "estimator/filter/state_update.h"
#include "estimator/start/hindsight.h"
#include "math/chi_square.h"

/* Of the pixel noise: a vehicle rocks as far as a still track may move. */
static const double TURN_SIGMAS = 2;

/* Prepares an update that measures three errors from `index` on, less those from `base` on if that
 * is not negative. Returns whether it passes the chi-square test. */
static bool stage(vio_state *s, int row, int index, int base, tango_vec3 residual, double sigma) {
    const double whitened[3] = {residual.x / sigma, residual.y / sigma, residual.z / sigma};
    double statistic = 0;
    for (int i = 0; i < 3; i++) {
        double *cross = state_row(s, s->cross, row + i);
        const double *own = state_row(s, s->covariance, index + i);
        const double *other = base < 0 ? NULL : state_row(s, s->covariance, base + i);
        for (int k = 0; k < state_size(s); k++) {
            cross[k] = (own[k] - (other ? other[k] : 0)) / sigma;
        }
        double *innovation = state_row(s, s->innovation, row + i);
        for (int j = 0; j <= row + i; j++) {
            const double *earlier = state_row(s, s->cross, j);
            innovation[j] = (earlier[index + i] - (other ? earlier[base + i] : 0)) / sigma;
        }
        s->residual[row + i] = whitened[i];
        statistic += square(whitened[i]) / (1 + innovation[row + i]);
    }
    return statistic <= chi_square_limit(3);
}

static bool stage_zero_velocity(vio_state *s) {
    return stage(s, 0, NAV_VELOCITY - POSE_SIZE, -1, vec3_scale(s->nav.v_world_mps, -1),
                 REST_SIGMA_MPS);
}

bool rest_update_is_plausible(msckf *filter) { return stage_zero_velocity(&filter->state); }

bool rest_update_blind(msckf *filter) {
    return !stage_zero_velocity(&filter->state) || state_update(&filter->state, 3);
}

bool rest_update_seen(msckf *filter) {
    vio_state *s = &filter->state;
    const int oldest = s->order[0];
    const tango_vec3 turn =
        quat_log(quat_mul(s->poses[oldest].q_world_body, quat_inverse(s->nav.q_world_body)));
    stage_zero_velocity(s);
    const bool unturned = stage(s, 3, pose_index(s->newest), pose_index(oldest), turn,
                                TURN_SIGMAS * hindsight_sigma_px(filter) / s->camera.fu_px);
    return state_update(s, unturned ? 6 : 3);
}
