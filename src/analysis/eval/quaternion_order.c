#include "analysis/eval/quaternion_order.h"

#include "math/rotation.h"

/* The other order must bring the RPE under this share. */
static const double CLEAR_GAIN = 0.5;
static const double EXACT_M = 1e-3;

static void move_w(trajectory *path, bool to_front) {
    for (size_t i = 0; i < path->count; i++) {
        const tango_quat q = path->poses[i].q_world_body;
        path->poses[i].q_world_body =
            to_front ? quat(q.y, q.z, q.w, q.x) : quat(q.w, q.x, q.y, q.z);
    }
}

static void reorder(trajectory *path, bool is_doubted, bool undo) {
    if (is_doubted) {
        move_w(path, (path->assumed_order != ORDER_W_FIRST) != undo);
    }
}

static bool may_adopt(const trajectory *path, bool is_doubted) {
    return !is_doubted || path->assumed_order == ORDER_W_LAST_LIKE_VINS;
}

order_doubt quaternion_order_check(trajectory *reference, trajectory *estimate,
                                   const eval_options *options, eval_result *result) {
    static const order_doubt trials[] = {
        {.estimate = true}, {.reference = true}, {.reference = true, .estimate = true}};
    order_doubt best = {.rpe_rmse_m = result->rpe_rmse_m};
    for (size_t i = 0; i < 3 && best.rpe_rmse_m > EXACT_M; i++) {
        order_doubt trial = trials[i];
        if ((trial.reference && reference->assumed_order == ORDER_STATED) ||
            (trial.estimate && estimate->assumed_order == ORDER_STATED)) {
            continue;
        }
        eval_result other;
        fault unused;
        reorder(reference, trial.reference, false);
        reorder(estimate, trial.estimate, false);
        if (eval_trajectories(reference, estimate, options, &other, &unused) &&
            other.rpe_rmse_m < CLEAR_GAIN * best.rpe_rmse_m) {
            trial.rpe_rmse_m = other.rpe_rmse_m;
            best = trial;
        }
        reorder(reference, trial.reference, true);
        reorder(estimate, trial.estimate, true);
    }
    best.is_adopted = may_adopt(reference, best.reference) && may_adopt(estimate, best.estimate);
    result->rpe_rmse_m = best.is_adopted ? best.rpe_rmse_m : result->rpe_rmse_m;
    return best;
}
