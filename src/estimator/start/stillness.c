#include "estimator/start/stillness.h"

#include "math/dense.h"

enum { MIN_TRACKS = 10 };
static const double STILL_FRACTION = 0.75; /* the rest may be outliers, or things that move */
/* The tracks' r.m.s. distance from their centre, as a share of the image's reach. */
static const double MIN_SPREAD = 0.15;
/* Rocking explains a drift of so many times the scatter about it. */
static const double DRIFT_SCATTERS = 2;
static const double MAX_ROCKING_PX = 0.4;
static const double LEAST_MOVE_PX = 0.3; /* that shows when it began */
/* A move that grows as the fourth power of time covers its second half in a sixth of that time. */
static const double AGE_OVER_SECOND_HALF = 6;

/* Shift in u and v, then zoom and turn as the pixels that they make at the image's reach. */
enum { MOVE_SIZE = 4 };

/* The r.m.s. distance of an image's pixels from its centre. */
static double reach_px(const camera_model *camera) {
    return hypot(camera->width_px, camera->height_px) / sqrt(12);
}

/* The least-squares similarity of the tracks that have stayed within the limit. */
static view_state fit_move(const stillness_test *test, const past_frame *now,
                           const past_frame *then, double move[MOVE_SIZE]) {
    int shared = 0;
    int still = 0;
    double sum[4] = {0}; /* of u, v and their changes */
    double squares = 0;
    double outward = 0;
    double around = 0;
    for (size_t i = 0; i < now->count; i++) {
        const pixel at = now->points[i].at;
        const track_point *before = past_frame_find(then, now->points[i].id);
        if (!before) {
            continue;
        }
        shared++;
        const double x[4] = {at.u_px, at.v_px, at.u_px - before->at.u_px,
                             at.v_px - before->at.v_px};
        if (square(x[2]) + square(x[3]) <= square(test->limit_px)) {
            still++;
            for (int k = 0; k < 4; k++) {
                sum[k] += x[k];
            }
            squares += square(x[0]) + square(x[1]);
            outward += x[0] * x[2] + x[1] * x[3];
            around += x[0] * x[3] - x[1] * x[2];
        }
    }
    if (shared >= MIN_TRACKS && still < STILL_FRACTION * shared) {
        return VIEW_MOVING;
    }
    if (still < MIN_TRACKS) {
        return VIEW_BLIND;
    }
    const double reach = reach_px(test->camera);
    squares -= (square(sum[0]) + square(sum[1])) / still;
    if (squares < still * square(MIN_SPREAD * reach)) {
        return VIEW_BLIND;
    }
    move[0] = sum[2] / still;
    move[1] = sum[3] / still;
    move[2] = reach * (outward - sum[0] * move[0] - sum[1] * move[1]) / squares;
    move[3] = reach * (around - sum[0] * move[1] + sum[1] * move[0]) / squares;
    return VIEW_STILL;
}

view_state stillness_judge(const stillness_test *test, const history *past, int first) {
    const past_frame *now = history_newest(past);
    const double span_s = now->t_s - history_at(past, first)->t_s;
    /* Sums for a straight line through the moves over time. The newest frame's move is zero. */
    const int count = past->count - first;
    double ages = 0;
    double age_squares = 0;
    double squares = 0;
    double moves[MOVE_SIZE] = {0};
    double aged_moves[MOVE_SIZE] = {0};
    bool blind = count < 2;
    for (int i = first; i < past->count - 1; i++) {
        double move[MOVE_SIZE] = {0};
        const view_state view = fit_move(test, now, history_at(past, i), move);
        if (view == VIEW_MOVING) {
            return view;
        }
        blind = blind || view == VIEW_BLIND;
        const double age = (now->t_s - history_at(past, i)->t_s) / span_s;
        ages += age;
        age_squares += square(age);
        for (int k = 0; k < MOVE_SIZE; k++) {
            moves[k] += move[k];
            aged_moves[k] += age * move[k];
            squares += square(move[k]);
        }
    }
    if (blind) {
        return VIEW_BLIND;
    }
    age_squares -= square(ages) / count;
    double drift_squared = 0;
    for (int k = 0; k < MOVE_SIZE; k++) {
        drift_squared += square((aged_moves[k] - ages * moves[k] / count) / age_squares);
        squares -= square(moves[k]) / count;
    }
    const double scatter_px = sqrt(fmax(squares - drift_squared * age_squares, 0) / count);
    return scatter_px <= test->max_drift_px + MAX_ROCKING_PX &&
                   sqrt(drift_squared) <=
                       test->max_drift_px + DRIFT_SCATTERS * fmin(scatter_px, MAX_ROCKING_PX)
               ? VIEW_STILL
               : VIEW_MOVING;
}

/* The limit, for a move beyond it or one that has ended the tracks. */
static double moved_px(const stillness_test *test, const history *past, int since) {
    double move[MOVE_SIZE];
    return fit_move(test, history_newest(past), history_at(past, since), move) == VIEW_STILL
               ? sqrt(dense_dot(move, move, MOVE_SIZE))
               : test->limit_px;
}

double stillness_onset_age_s(const stillness_test *test, const history *past, int first) {
    const double whole_px = moved_px(test, past, first);
    if (whole_px < LEAST_MOVE_PX) {
        return INFINITY;
    }
    int i = past->count - 1;
    while (i > first && moved_px(test, past, i) < whole_px / 2) {
        i--;
    }
    return AGE_OVER_SECOND_HALF * (history_newest(past)->t_s - history_at(past, i)->t_s);
}
