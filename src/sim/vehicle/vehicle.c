#include "sim/vehicle/vehicle.h"

tango_pose vehicle_pose(const vehicle_state *state) {
    return (tango_pose){state->t_s, state->p_world_m, state->q_world_body,
                        quat_unrotate(state->q_world_body, state->v_world_mps), true};
}

tango_vec3 vehicle_specific_force_mps2(const vehicle_state *state) {
    return quat_unrotate(state->q_world_body,
                         vec3_add(state->a_world_mps2, vec3(0, 0, GRAVITY_MPS2)));
}

vehicle_state vehicle_shifted(const vehicle_state *state, double dt_s) {
    vehicle_state shifted = *state;
    shifted.t_s += dt_s;
    shifted.v_world_mps = vec3_add_scaled(state->v_world_mps, state->a_world_mps2, dt_s);
    shifted.p_world_m = vec3_add_scaled(
        state->p_world_m, vec3_lerp(state->v_world_mps, shifted.v_world_mps, 0.5), dt_s);
    shifted.q_world_body =
        quat_mul(state->q_world_body, quat_exp(vec3_scale(state->rate_body_radps, dt_s)));
    return shifted;
}
