#include "estimator/start/rest_update.h"

#include "estimator/filter/state_update.h"
#include "estimator/start/hindsight.h"
#include "math/chi_square.h"
#include "math/dense.h"

/* Of the pixel noise: a vehicle rocks as far as a still track may move. */
static const double TURN_SIGMAS = 2;

static const double UNIT = 1;
static const double MINUS_UNIT = -1;

/* Stages a measurement of three errors from `index` on, less those from `base` on if that is not
 * negative. Returns whether it passes the chi-square test. */
static bool stage(vio_state *s, int index, int base, tango_vec3 residual, double sigma) {
    measurement m;
    measurement_begin(&m, 3);
    vec3_store(residual, m.residual);
    for (int i = 0; i < 3; i++) {
        m.sigma[i] = sigma;
        measurement_add(&m, i, index + i, 1, &UNIT);
        measurement_add(&m, i, base + i, base >= 0, &MINUS_UNIT);
    }
    return state_stage(s, &m) <= chi_square_limit(3);
}

static bool stage_zero_velocity(vio_state *s) {
    return stage(s, nav_index(s, NAV_VELOCITY), -1, vec3_scale(s->nav.v_world_mps, -1),
                 REST_SIGMA_MPS);
}

bool rest_update_is_plausible(msckf *filter) { return stage_zero_velocity(&filter->state); }

bool rest_update_blind(msckf *filter) {
    if (stage_zero_velocity(&filter->state)) {
        state_accept(&filter->state);
    }
    return state_update(&filter->state);
}

bool rest_update_seen(msckf *filter) {
    vio_state *s = &filter->state;
    const int oldest = s->order[0];
    const tango_vec3 turn =
        quat_log(quat_mul(s->poses[oldest].q_world_body, quat_inverse(s->nav.q_world_body)));
    stage_zero_velocity(s);
    state_accept(s);
    if (stage(s, pose_index(s->newest), pose_index(oldest), turn,
              TURN_SIGMAS * hindsight_sigma_px(filter) / s->camera.fu_px)) {
        state_accept(s);
    }
    return state_update(s);
}
