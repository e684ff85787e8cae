/* reading = bias + (1 + scale) z + airspeed coefficient * speed^2 + gust + noise
 *
 * The weather moves the bias. The air's temperature sets the scale, which is 1 % for each 3 K. The
 * flow round the airframe changes the pressure at the sensor. The part of that which the speed over
 * the ground does not explain, from wind and from the rotors' wash, is called the gust here. */
#include "estimator/aids/barometer_aid.h"

#include "estimator/aids/aid_slots.h"
#include "math/dense.h"

static const double NOISE_M = 0.2;
static const double BIAS_WALK_M = 0.05; /* in a second: 1.2 m in ten minutes */
static const double SCALE_SIGMA = 0.03;
static const double AIRSPEED_SIGMA = 0.005; /* a tenth of the dynamic pressure */
static const double GUST_SIGMA_M = 0.45;
static const double GUST_S = 2;
/* Near the ground the rotors raise the pressure, which reads as a dip. */
static const double GROUND_EFFECT_SIGMA_M = 1.5;
static const double GROUND_EFFECT_BELOW_M = 3;

/* By the landmarks. Without any it may be on the ground, unless it has left its first height. */
static bool may_be_near_ground(const vio_state *s) {
    double inverse_depths = 0;
    for (int i = 0; i < s->landmark_count; i++) {
        inverse_depths += s->landmarks[i].point.inverse_depth;
    }
    return s->landmark_count > 0 ? inverse_depths * GROUND_EFFECT_BELOW_M > s->landmark_count
                                 : fabs(s->nav.p_world_m.z) < GROUND_EFFECT_BELOW_M;
}

void barometer_aid_take(barometer_aid *b, const aid_sample *sample, vio_state *s) {
    if (!isfinite(sample->height_m)) {
        aid_monitor_pass_over(&b->monitor, sample->t_s);
        return;
    }
    if (!aid_monitor_hear(&b->monitor, sample->t_s, sample->height_m, true, &s->nav)) {
        return;
    }
    const double z_m = s->nav.p_world_m.z + s->nav.v_world_mps.z * (sample->t_s - s->nav.t_s);
    const double speed_squared = vec3_dot(s->nav.v_world_mps, s->nav.v_world_mps);
    const double gust_sigma_m = may_be_near_ground(s) ? GROUND_EFFECT_SIGMA_M : GUST_SIGMA_M;
    if (b->has_bias) {
        const double elapsed_s = fmax(sample->t_s - b->monitor.tested_s, 0);
        state_add_variance(s, aid_index(s, SLOT_BAROMETER_BIAS), square(BIAS_WALK_M) * elapsed_s);
        aid_slot_wander(s, SLOT_BAROMETER_GUST, gust_sigma_m, elapsed_s / GUST_S);
    } else {
        state_set_aid(s, SLOT_BAROMETER_BIAS, sample->height_m - z_m, UNKNOWN_OFFSET_M);
        state_set_aid(s, SLOT_BAROMETER_SCALE, 0, SCALE_SIGMA);
        state_set_aid(s, SLOT_BAROMETER_AIRSPEED, 0, AIRSPEED_SIGMA);
        state_set_aid(s, SLOT_BAROMETER_GUST, 0, gust_sigma_m);
        b->has_bias = true;
    }

    const double by_slot[] = {1, z_m, speed_squared, 1};
    measurement m;
    measurement_begin(&m, 1);
    measurement_add(&m, 0, aid_index(s, SLOT_BAROMETER_BIAS), 4, by_slot);
    aid_jacobian(&m, 0, nav_index(s, NAV_POSITION + 2), 1 + s->aid[SLOT_BAROMETER_SCALE]);
    m.residual[0] = sample->height_m - z_m - dense_dot(by_slot, s->aid + SLOT_BAROMETER_BIAS, 4);
    m.sigma[0] = NOISE_M;
    aid_monitor_fuse(&b->monitor, sample->t_s, s, &m, 1);
}
