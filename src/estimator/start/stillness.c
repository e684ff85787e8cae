#include "estimator/start/stillness.h"

#include "math/dense.h"

static const double STILL_FRACTION = 0.75; /* the rest may be outliers, or things that move */
/* The tracks' r.m.s. distance from their centre, as a share of the image's reach. */
static const double MIN_SPREAD = 0.15;
/* A scatter up to this is rocking. Slow rocking looks like a drift, of about the same size. */
static const double MAX_ROCKING_PX = 0.4;
/* A move that grows as the fourth power of time covers its second half in a sixth of that time. */
static const double AGE_OVER_SECOND_HALF = 6;

enum {
    /* Shift in u and v, then zoom and turn as the pixels that they make at the image's reach. */
    MOVE_SIZE = STILLNESS_DEGREES,
    MAX_TRACKS = 100,
    MAX_FRAMES = 16
};

/* Some of the newest frame's tracks. */
typedef struct {
    int count;
    track_point points[MAX_TRACKS];
    tango_vec3 rays[MAX_TRACKS];
} track_sample;

/* How the image has moved since an earlier frame. */
typedef struct {
    view_state state;
    double age_s, move[MOVE_SIZE];
} image_move;

static void take_sample(const stillness_input *in, track_sample *now) {
    const past_frame *frame = history_newest(in->past);
    const size_t wanted = frame->count < MAX_TRACKS ? frame->count : MAX_TRACKS;
    now->count = 0;
    for (size_t i = 0; i < wanted; i++) {
        now->points[now->count] = frame->points[i * frame->count / wanted];
        now->count +=
            camera_unproject(in->camera, now->points[now->count].at, &now->rays[now->count]);
    }
}

/* The r.m.s. distance of an image's pixels from its centre. */
static double reach_px(const camera_model *camera) {
    return hypot(camera->width_px, camera->height_px) / sqrt(12);
}

/* The least-squares similarity of the tracks that have stayed within the limit. */
static view_state fit_move(const stillness_input *in, const track_sample *now,
                           const past_frame *then, mat3 r_then_now, double move[MOVE_SIZE]) {
    int shared = 0;
    int still = 0;
    double sum[4] = {0}; /* of u, v and their changes */
    double squares = 0;
    double outward = 0;
    double around = 0;
    for (int i = 0; i < now->count; i++) {
        pixel at;
        const track_point *before = past_frame_find(then, now->points[i].id);
        if (!before || !camera_project(in->camera, mat3_apply(r_then_now, now->rays[i]), &at)) {
            continue;
        }
        shared++;
        const double x[4] = {at.u_px, at.v_px, at.u_px - before->at.u_px,
                             at.v_px - before->at.v_px};
        if (square(x[2]) + square(x[3]) <= square(in->limit_px)) {
            still++;
            for (int k = 0; k < 4; k++) {
                sum[k] += x[k];
            }
            squares += square(x[0]) + square(x[1]);
            outward += x[0] * x[2] + x[1] * x[3];
            around += x[0] * x[3] - x[1] * x[2];
        }
    }
    if (shared >= STILLNESS_MIN_TRACKS && still < STILL_FRACTION * shared) {
        return VIEW_MOVING;
    }
    if (still < STILLNESS_MIN_TRACKS) {
        return VIEW_BLIND;
    }
    const double reach = reach_px(in->camera);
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

/* For evenly spaced frames, oldest first. Returns how many. */
static int fit_moves(const stillness_input *in, int first, const nav_state *state,
                     image_move moves[MAX_FRAMES]) {
    const int earlier = in->past->count - 1 - first;
    const int count = earlier < MAX_FRAMES ? earlier : MAX_FRAMES;
    const past_frame *frames[MAX_FRAMES + 1];
    tango_quat q_first_camera[MAX_FRAMES + 1];
    propagation r;
    propagation_begin(&r, state);
    r.state.t_s = history_at(in->past, first)->t_s;
    for (int k = 0; k <= count; k++) {
        frames[k] = history_at(in->past, first + (k > 0 ? k * earlier / count : 0));
        imu_queue_propagate(in->imu, frames[k]->t_s, NULL, &r);
        q_first_camera[k] = quat_mul(r.state.q_world_body, in->camera->q_body_camera);
    }
    track_sample now;
    take_sample(in, &now);
    for (int k = 0; k < count; k++) {
        const tango_quat q_then_now =
            quat_mul(quat_inverse(q_first_camera[k]), q_first_camera[count]);
        moves[k] = (image_move){.age_s = frames[count]->t_s - frames[k]->t_s};
        moves[k].state = fit_move(in, &now, frames[k], mat3_from_quat(q_then_now), moves[k].move);
    }
    return count;
}

/* Fits a straight line through the moves over time, and through the newest frame's, which is zero.
 */
static void fit_drift(const image_move *moves, int earlier, stillness *view) {
    const int count = earlier + 1;
    double ages = 0;
    double age_squares = 0;
    double squares = 0;
    double sums[MOVE_SIZE] = {0};
    double aged_sums[MOVE_SIZE] = {0};
    for (int i = 0; i < earlier; i++) {
        const double age = moves[i].age_s / moves[0].age_s;
        ages += age;
        age_squares += square(age);
        for (int k = 0; k < MOVE_SIZE; k++) {
            sums[k] += moves[i].move[k];
            aged_sums[k] += age * moves[i].move[k];
            squares += square(moves[i].move[k]);
        }
    }
    age_squares -= square(ages) / count;
    double drift_squared = 0;
    for (int k = 0; k < MOVE_SIZE; k++) {
        drift_squared += square((aged_sums[k] - ages * sums[k] / count) / age_squares);
        squares -= square(sums[k]) / count;
    }
    view->drift_px = sqrt(drift_squared);
    view->scatter_px = sqrt(fmax(squares - drift_squared * age_squares, 0) / count);
}

/* The limit, for a move beyond it or one that has ended the tracks. */
static double moved_px(const image_move *m, double limit_px) {
    return m->state == VIEW_STILL ? sqrt(dense_dot(m->move, m->move, MOVE_SIZE)) : limit_px;
}

static double onset_age_s(const image_move *moves, int count, double limit_px) {
    const double whole_px = moved_px(&moves[0], limit_px);
    int i = count - 1;
    while (i > 0 && moved_px(&moves[i], limit_px) < whole_px / 2) {
        i--;
    }
    return whole_px < MAX_ROCKING_PX ? INFINITY : AGE_OVER_SECOND_HALF * moves[i].age_s;
}

stillness stillness_measure(const stillness_input *in, int first, const nav_state *state) {
    image_move moves[MAX_FRAMES];
    const int count = fit_moves(in, first, state, moves);
    stillness view = {.state = count > 0 ? VIEW_STILL : VIEW_BLIND};
    for (int i = 0; i < count && view.state != VIEW_MOVING; i++) {
        view.state = moves[i].state == VIEW_STILL ? view.state : moves[i].state;
    }
    if (view.state == VIEW_STILL) {
        fit_drift(moves, count, &view);
    }
    view.onset_age_s = count > 0 ? onset_age_s(moves, count, in->limit_px) : INFINITY;
    return view;
}

double stillness_statistic(const stillness *view, double drift_sigma_px) {
    const double rocking_px = fmin(view->scatter_px, MAX_ROCKING_PX);
    return view->state == VIEW_MOVING
               ? INFINITY
               : square(view->drift_px / (drift_sigma_px + rocking_px / sqrt(MOVE_SIZE))) +
                     square((view->scatter_px - rocking_px) / drift_sigma_px);
}
