#include "estimator/filter/smooth_output.h"

#include "estimator/filter/catch_up.h"
#include "math/dense.h"

/* A faster catch-up looks like a drift to whoever checks the estimate against other sensors. */
static const double MAX_CATCH_UP_MPS = 0.08;
static const double MAX_CATCH_UP_OF_SPEED = 0.01;

/* Adds up what the IMU does not explain of the change since the last output. */
static void take_correction(smooth_output *o, const imu_queue *imu, tango_vec3 local_m,
                            const estimator_output *out) {
    propagation moved;
    propagation_begin(&moved, &o->last);
    imu_queue_propagate(imu, out->state.t_s, NULL, &moved);
    double error[NAV_SIZE];
    nav_state_error(&moved.state, &out->state, error);
    const tango_vec3 due_m =
        vec3_add(o->withheld_m, vec3_sub(vec3_at(error + NAV_POSITION), local_m));
    const double size_m = vec3_norm(due_m);
    const double most_m =
        moved.elapsed_s *
        (MAX_CATCH_UP_MPS + MAX_CATCH_UP_OF_SPEED * vec3_norm(out->state.v_world_mps));
    const double share = out->resets == o->resets
                             ? fmin(catch_up_share(size_m, moved.elapsed_s), most_m / size_m)
                             : 1;
    o->withheld_m = vec3_scale(due_m, 1 - share);
    estimate_corrections *sum = &o->corrected;
    sum->turn_world_rad = vec3_add(sum->turn_world_rad, vec3_at(error + NAV_ROTATION));
    sum->p_world_m = vec3_add_scaled(vec3_add(sum->p_world_m, local_m), due_m, share);
    sum->v_world_mps = vec3_add(sum->v_world_mps, vec3_at(error + NAV_VELOCITY));
}

void smooth_output_apply(smooth_output *o, const imu_queue *imu, msckf *filter,
                         estimator_output *out) {
    if (o->last.t_s >= imu_queue_at(imu, 0)->t_s) {
        take_correction(o, imu, filter->state.moved_in_window_m, out);
    } else {
        o->withheld_m = vec3(0, 0, 0);
    }
    o->last = out->state;
    o->resets = out->resets;
    out->corrected = o->corrected;
    out->state.p_world_m = vec3_sub(out->state.p_world_m, o->withheld_m);
    out->earth.p_world_m = out->state.p_world_m;
    for (size_t i = 0; i < out->persistent_count; i++) {
        filter->features[i].p_world_m = vec3_sub(filter->features[i].p_world_m, o->withheld_m);
    }
    double withheld_m[3];
    vec3_store(o->withheld_m, withheld_m);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            out->pose_covariance[NAV_POSITION + i][NAV_POSITION + j] +=
                withheld_m[i] * withheld_m[j];
        }
    }
}
