#include "estimator/filter/excitation.h"

#include "math/rotation.h"

/* In standard deviations of one axis. */
static const double RATE_CHANGE_SIGMAS = 6;
static const double TURN_SIGMAS = 10;
static const double VELOCITY_CHANGE_SIGMAS = 5;

excitation excitation_begin(tango_vec3 v_world_mps) {
    return (excitation){.v_world_mps = v_world_mps,
                        .manoeuvre_s = -INFINITY,
                        .pan_s = -INFINITY,
                        .travel_s = -INFINITY};
}

void excitation_observe(excitation *e, const propagation *r, const camera_model *camera,
                        double velocity_sigma_mps) {
    const double t_s = r->state.t_s;
    if (vec3_distance(r->rate_radps, e->rate_radps) > RATE_CHANGE_SIGMAS * r->rate_sigma_radps) {
        e->rate_radps = r->rate_radps;
        e->manoeuvre_s = t_s;
    }
    if (vec3_distance(r->state.v_world_mps, e->v_world_mps) >
        VELOCITY_CHANGE_SIGMAS * velocity_sigma_mps) {
        e->v_world_mps = r->state.v_world_mps;
        e->manoeuvre_s = t_s;
    }
    if (vec3_norm(r->state.v_world_mps) > VELOCITY_CHANGE_SIGMAS * velocity_sigma_mps) {
        e->travel_s = t_s;
    }
    const tango_vec3 in_camera = quat_unrotate(camera->q_body_camera, r->rate_radps);
    const double least_radps = TURN_SIGMAS * r->rate_sigma_radps;
    e->manoeuvre_s = vec3_norm(in_camera) > least_radps ? t_s : e->manoeuvre_s;
    e->pan_s = hypot(in_camera.x, in_camera.y) > least_radps ? t_s : e->pan_s;
}
