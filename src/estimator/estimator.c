#include "estimator/estimator.h"

#include "math/rotation.h"

tango_frame estimator_frame(const estimator_output *out) {
    const nav_state *x = &out->state;
    const tango_pose pose = {x->t_s, x->p_world_m, x->q_world_body,
                             quat_unrotate(x->q_world_body, x->v_world_mps), true};
    return (tango_frame){pose, out->persistent, out->persistent_count};
}
