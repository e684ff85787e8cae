#include "estimator/estimator.h"

#include "math/rotation.h"

estimator_config estimator_config_default(const camera_model *camera) {
    return (estimator_config){.camera = *camera,
                              .imu = imu_noise_default(),
                              .camera_rate_hz = 30,
                              .pixel_sigma_px = 1.5,
                              .window = 11,
                              .max_tracks = 200,
                              .max_persistent = 50,
                              .max_persistent_per_update = 25,
                              .max_msckf_per_update = 40,
                              .max_range_over_baseline = 300,
                              .max_condition = 50000};
}

bool estimator_fuses_aids(const estimator_config *config) {
    bool any = false;
    for (int kind = 0; kind < AID_KINDS; kind++) {
        any = any || config->fuses[kind];
    }
    return any;
}

tango_frame estimator_frame(const estimator_output *out) {
    const nav_state *x = &out->state;
    const tango_pose pose = {x->t_s, x->p_world_m, x->q_world_body,
                             quat_unrotate(x->q_world_body, x->v_world_mps), true};
    return (tango_frame){.pose = pose,
                         .features = out->persistent,
                         .feature_count = out->persistent_count,
                         .needs_no_parallax = out->needs_no_parallax};
}

bool estimator_set_interval(estimator *e, double interval_s) {
    if (e->set_interval) {
        e->set_interval(e, isfinite(interval_s) && interval_s > 0 ? interval_s : 0);
    }
    return e->set_interval != NULL;
}

bool estimator_add_aid(estimator *e, const aid_sample *sample) {
    if (e->add_aid) {
        e->add_aid(e, sample);
    }
    return e->add_aid != NULL;
}

const char *estimator_health_name(estimate_health health) {
    static const char *const names[] = {"healthy", "degraded", "lost"};
    return names[health];
}
