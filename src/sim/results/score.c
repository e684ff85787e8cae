#include "sim/results/score.h"

#include "analysis/eval/eval.h"

static const double METRIC_TOLERANCE = 0.1;

score score_start(const route *plan) {
    /* fmin and fmax pass over NaN, so a figure that nothing feeds stays undefined. */
    const double least = plan ? 0 : NAN;
    return (score){.plan = plan,
                   .t_command_s = NAN,
                   .summary = {.path_length_m = plan ? path_length_m(plan->path) : NAN,
                               .max_path_error_m = least,
                               .max_below_path_m = least,
                               .final_error_m = NAN,
                               .landing_error_m = NAN,
                               .min_altitude_m = NAN,
                               .max_altitude_m = NAN,
                               .max_nominal_speed_mps = least,
                               .max_command_speed_mps = least,
                               .max_command_climb_mps = least,
                               .max_command_descent_mps = least,
                               .max_command_accel_mps2 = least,
                               .max_command_accel_z_mps2 = least,
                               .min_persistent = SIZE_MAX}};
}

void score_free(score *s) {
    trajectory_free(&s->truth);
    trajectory_free(&s->estimate);
}

static void raise_to(double *largest, double value) { *largest = fmax(*largest, value); }

void score_command(score *s, const control_outcome *step) {
    sim_summary *sum = &s->summary;
    const tango_vec3 v_mps = step->out.result.v_world_mps;
    const tango_vec3 a_mps2 =
        vec3_scale(vec3_sub(v_mps, s->v_command_mps), 1 / (step->t_s - s->t_command_s));
    raise_to(&sum->max_nominal_speed_mps, vec3_norm(step->v_nom_mps));
    raise_to(&sum->max_command_speed_mps, vec3_norm(v_mps));
    raise_to(&sum->max_command_climb_mps, v_mps.z);
    raise_to(&sum->max_command_descent_mps, -v_mps.z);
    raise_to(&sum->max_command_accel_mps2, vec3_norm(vec3_level(a_mps2)));
    raise_to(&sum->max_command_accel_z_mps2, fabs(a_mps2.z));
    s->t_command_s = step->t_s;
    s->v_command_mps = v_mps;
}

/* The height of the path where it passes nearest to the vehicle, near the planner's point. */
static double path_height_m(const route *plan, const control_outcome *step, tango_vec3 p_m) {
    const path_point reached = path_at(plan->path, step->progress_m);
    const double ahead_m = vec3_dot(vec3_sub(p_m, reached.p_world_m), reached.tangent_world);
    return path_at(plan->path, step->progress_m + ahead_m).p_world_m.z;
}

static void score_position(score *s, const flown_frame *frame, run_row *row) {
    sim_summary *sum = &s->summary;
    const tango_vec3 p_m = frame->truth.p_world_m;
    sum->min_altitude_m = fmin(sum->min_altitude_m, p_m.z);
    raise_to(&sum->max_altitude_m, p_m.z);
    raise_to(&sum->max_speed_mps, vec3_norm(frame->truth.v_world_mps));
    if (!s->plan) {
        return;
    }
    row->p_path_m = path_at(s->plan->path, frame->step->progress_m).p_world_m;
    sum->final_error_m = vec3_distance(p_m, route_goal_m(s->plan));
    if (frame->phase == SORTIE_GUIDED) {
        row->path_error_m = path_distance_m(s->plan->path, p_m);
        raise_to(&sum->max_below_path_m, path_height_m(s->plan, frame->step, p_m) - p_m.z);
    } else {
        /* The autopilot's take-off and landing continue the path straight down. */
        row->path_error_m = path_distance_m(s->plan->path, vec3(p_m.x, p_m.y, row->p_path_m.z));
    }
    raise_to(&sum->max_path_error_m, row->path_error_m);
}

static bool score_estimate(score *s, const flown_frame *frame, run_row *row, fault *f) {
    const estimator_output *out = &frame->seen.estimate;
    const tango_pose estimate = mission_tie_undo(frame->tie, estimator_frame(out).pose);
    run_row_set_pose(row, &estimate);
    row->true_metric = frame->true_metric;
    run_row_set_estimate(row, out);
    if (frame->phase == SORTIE_GUIDED) {
        s->frames_guided++;
        s->frames_kept +=
            frame->true_metric >= frame->step->out.result.min_metric - METRIC_TOLERANCE;
        if (out->persistent_count < s->summary.min_persistent) {
            s->summary.min_persistent = out->persistent_count;
        }
    }
    return trajectory_append(&s->estimate, &estimate, f);
}

bool score_frame(score *s, const flown_frame *frame, run_row *row, fault *f) {
    const tango_pose truth = vehicle_pose(&frame->truth);
    *row = run_row_at(truth.t_s);
    run_row_set_result(row, &frame->step->out.result);
    row->state = flight_state_name(frame->step->out.state);
    row->reason = flight_reason_name(frame->step->out.reason);
    row->mismatch = frame->step->out.mismatch;
    row->mismatch_level_m = frame->step->out.mismatch_level_m;
    row->mismatch_height_m = frame->step->out.mismatch_height_m;
    if (frame->own) {
        row->gps = frame->own->gps_trusted;
        row->p_autopilot_m =
            navigator_has_position(frame->own) ? frame->own->p_local_m : row->p_autopilot_m;
    }
    if (frame->seen.estimate.started && !score_estimate(s, frame, row, f)) {
        return false;
    }
    row->v_nom_mps = vec3_rotate_z(frame->step->v_nom_mps, -frame->tie.heading_rad);
    row->v_cmd_mps = vec3_rotate_z(row->v_cmd_mps, -frame->tie.heading_rad);
    row->v_mps = frame->truth.v_world_mps;
    row->p_true_m = truth.p_world_m;
    score_position(s, frame, row);
    s->estimator_s += frame->seen.estimator_s;
    return trajectory_append(&s->truth, &truth, f);
}

bool score_finish(const score *s, sim_summary *summary, fault *f) {
    const eval_options options = eval_options_default();
    *summary = s->summary;
    summary->metric_kept_fraction = (double)s->frames_kept / (double)s->frames_guided;
    summary->min_persistent = s->frames_guided > 0 ? summary->min_persistent : 0;
    summary->duration_s = s->truth.poses[s->truth.count - 1].t_s - s->truth.poses[0].t_s;
    summary->estimator_ms_per_frame = 1000 * s->estimator_s / (double)s->truth.count;
    if (s->estimate.count < MIN_SCORED_FRAMES) {
        summary->errors = (eval_result){.ate_rmse_m = NAN,
                                        .ate_max_m = NAN,
                                        .rpe_rmse_m = NAN,
                                        .distance_m = NAN,
                                        .drift_percent = NAN};
        return true;
    }
    return eval_trajectories(&s->truth, &s->estimate, &options, &summary->errors, f);
}
