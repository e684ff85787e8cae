#include "estimator/estimator.h"

#include "math/rotation.h"

tango_frame estimator_frame(const estimator_output *out) {
    const nav_state *x = &out->state;
    const tango_pose pose = {x->t_s, x->p_world_m, x->q_world_body,
                             quat_unrotate(x->q_world_body, x->v_world_mps), true};
    return (tango_frame){pose, out->persistent, out->persistent_count};
}

bool estimator_set_interval(estimator *e, double interval_s) {
    if (e->set_interval) {
        e->set_interval(e, isfinite(interval_s) && interval_s > 0 ? interval_s : 0);
    }
    return e->set_interval != NULL;
}

bool estimator_predict(estimator *e, nav_state *state) {
    return e->predict && e->predict(e, state);
}

const char *estimator_health_name(estimate_health health) {
    static const char *const names[] = {"healthy", "degraded", "lost"};
    return names[health];
}
