/* The closed loop, which ticks at the IMU's rate. */
#include "sim/run.h"

#include "sim/results/run_files.h"
#include "sim/airfield.h"
#include "tango/tuning.h"

static const double TIME_LIMIT_FACTOR = 3;
static const double TIME_LIMIT_MARGIN_S = 60;
static const double FLOWN_AWAY_M = 1000;
/* A hold needs more room the higher it is. */
static const double GOAL_RADIUS_M = 5;
static const double GOAL_RADIUS_PER_HEIGHT = 0.25;
enum { MIN_SCORED_FRAMES = 3 };

typedef struct {
    const scenario *setup;
    world world;
    perception *sensing;
    companion *computer;
    score score;
    run_files files;

    control_outcome latest;
    bool ended;
    sim_ending ending;
    double t_s;
} flight;

static void end_as(flight *run, sim_ending ending) {
    run->ended = true;
    run->ending = ending;
}

/* The room that the filter may take at a hold. A fixed threshold keeps guard circling. */
static double hold_room_m(const tango_settings *filter, double speed_mps) {
    const bool circles =
        filter->mode == TANGO_MODE_GUARD && filter->threshold == TANGO_THRESHOLD_FIXED;
    return circles && filter->hold_radius_m == 0 ? tango_hold_room_m(filter, speed_mps)
                                                 : filter->hold_radius_m;
}

static bool is_at_goal(const flight *run, const vehicle_state *state) {
    const double height_m = world_clearance_m(&run->world, route_goal_m(run->world.plan));
    const double radius_m = fmax(GOAL_RADIUS_M, GOAL_RADIUS_PER_HEIGHT * height_m);
    return run->score.summary.final_error_m <=
           radius_m + hold_room_m(&run->setup->filter, vec3_norm(state->v_world_mps));
}

static void check_ending(flight *run, const vehicle_state *state) {
    const world *w = &run->world;
    if (!w->plan) {
        if (state->t_s >= w->duration_s) {
            end_as(run, SIM_ARRIVED);
        }
    } else if (world_clearance_m(w, state->p_world_m) <= 0) {
        end_as(run, SIM_HIT_GROUND);
    } else if (run->latest.finished && run->score.truth.count >= MIN_SCORED_FRAMES) {
        end_as(run, is_at_goal(run, state) ? SIM_ARRIVED : SIM_STRAYED);
    } else if (run->score.summary.max_path_error_m > FLOWN_AWAY_M) {
        end_as(run, SIM_FLEW_AWAY);
    } else if (state->t_s > TIME_LIMIT_FACTOR * w->duration_s + TIME_LIMIT_MARGIN_S) {
        end_as(run, SIM_TIME_LIMIT);
    }
}

static bool tick(flight *run, fault *f) {
    vehicle *craft = run->world.craft;
    vehicle_state state;
    if (!craft->advance(craft, run->t_s, &state, f)) {
        return false;
    }
    observation seen;
    const perceived news = perception_step(run->sensing, &state, &seen, f);
    if (news == PERCEIVED_FAULT) {
        return false;
    }
    if (news == PERCEIVED_DIVERGENCE) {
        warn_user("the estimator stopped at %.2f s: %s", run->t_s, f->text);
        end_as(run, SIM_ESTIMATOR_FAILED);
        return true;
    }
    if (news == PERCEIVED_FRAME) {
        companion_receive(run->computer, &seen);
    }
    if (companion_step(run->computer, &state, &run->latest)) {
        craft->command(craft, &run->latest.command);
        if (run->latest.scored && run->world.plan) {
            score_command(&run->score, &run->latest);
        }
    }
    run_row row;
    if (news == PERCEIVED_FRAME && run->latest.scored &&
        !(score_frame(&run->score, &seen, &run->latest, &row, f) &&
          run_files_add(&run->files, &seen, &run->latest, &row, f))) {
        return false;
    }
    check_ending(run, &state);
    return true;
}

static bool prepare(flight *run, const sim_job *job, fault *f) {
    const scenario *s = run->setup;
    world *w = &run->world;
    if (!world_create(w, s, job, f)) {
        return false;
    }
    run->score = score_start(w->plan);
    run->sensing = perception_create(s, &w->ground, job->seed, f);
    run->computer = run->sensing ? companion_create(s, w->plan, f) : NULL;
    const double scored_s = w->plan ? path_duration_s(w->plan->path) : w->duration_s;
    return run->computer && run_files_open(&run->files, s, job, scored_s, f);
}

static bool fly(flight *run, fault *f) {
    for (uint64_t ticks = 0; !run->ended; ticks++) {
        run->t_s = (double)ticks / run->setup->imu_rate_hz;
        if (!tick(run, f)) {
            return false;
        }
    }
    return run->score.truth.count >= MIN_SCORED_FRAMES ||
           FAIL(f, "%s after %.1f s, before there was anything to score",
                sim_ending_text(run->ending), run->t_s);
}

bool sim_run(const scenario *s, const sim_job *job, sim_summary *summary, fault *f) {
    flight run = {.setup = s};
    bool done = prepare(&run, job, f) && fly(&run, f) && score_finish(&run.score, summary, f);
    if (done) {
        summary->ending = run.ending;
        done = run_files_finish(&run.files, &run.score, summary, f);
    }
    run_files_close(&run.files);
    score_free(&run.score);
    companion_destroy(run.computer);
    perception_destroy(run.sensing);
    world_destroy(&run.world);
    return done;
}
