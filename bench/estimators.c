/* Runs the built-in estimator beside OpenVINS on identical input, and prints their time and ATE.
 *
 * For a scenario, the linker sends every call of estimator_create here. What it returns gives each
 * sample and frame to both estimators; the built-in one's answer flies the vehicle.
 *
 * A recording is played to each in turn, SEEDS times, since on images each has its own tracker. A
 * frame's time runs from the decoded image to the estimate, and is its median over those rounds.
 * TANGO_RIVAL_MODULE may name the module of one more estimator, which takes its turn too.
 *
 * Usage: bench-estimators OUT MODE SEEDS INPUT..., where an input is a scenario or a recording's
 * folder. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/eval/eval.h"
#include "analysis/playback/playback.h"
#include "base/array.h"
#include "base/clock.h"
#include "base/setting_text.h"
#include "base/stats.h"
#include "onboard/perception.h"
#include "sim/run/run.h"

enum { KINDS = 2, MAX_SEEDS = 100, MAX_FRAMES = 20000 };

typedef struct {
    estimator *inner;
    trajectory path;
    double cpu_s;
} contender;

static contender contenders[KINDS];
static imu_sample samples[100000];
static size_t sample_count, frames;
static bool in_turn;
static double *frame_ms; /* where a recording's times go */

static bool both_start(estimator *self, const nav_state *state, fault *f) {
    (void)self;
    return contenders[0].inner->start(contenders[0].inner, state, f) &&
           contenders[1].inner->start(contenders[1].inner, state, f);
}

/* Held until the frame, so that they are timed with it. */
static bool both_add_imu(estimator *self, const imu_sample *sample, fault *f) {
    (void)self;
    if (sample_count == COUNT_OF(samples)) {
        return FAIL(f, "too many IMU samples between two frames");
    }
    samples[sample_count++] = *sample;
    return true;
}

static bool both_add_tracks(estimator *self, double t_s, const track_point *tracks, size_t count,
                            estimator_output *out, fault *f) {
    (void)self;
    frames++;
    for (int kind = KINDS - 1; kind >= 0; kind--) {
        contender *c = &contenders[kind];
        const double before_s = clock_thread_cpu_s();
        for (size_t i = 0; i < sample_count; i++) {
            if (!c->inner->add_imu(c->inner, &samples[i], f)) {
                return false;
            }
        }
        if (!c->inner->add_tracks(c->inner, t_s, tracks, count, out, f)) {
            return false;
        }
        c->cpu_s += clock_thread_cpu_s() - before_s;
        const tango_pose pose = estimator_frame(out).pose;
        if (out->started && !trajectory_append(&c->path, &pose, f)) {
            return false;
        }
    }
    sample_count = 0;
    return true;
}

static void both_set_interval(estimator *self, double interval_s) {
    (void)self;
    for (int kind = 0; kind < KINDS; kind++) {
        estimator_set_interval(contenders[kind].inner, interval_s);
    }
}

static void both_destroy(estimator *self) {
    (void)self;
    for (int kind = 0; kind < KINDS; kind++) {
        if (contenders[kind].inner) {
            contenders[kind].inner->destroy(contenders[kind].inner);
        }
    }
}

// NOLINTBEGIN(bugprone-reserved-identifier)
estimator *__real_estimator_create(estimator_kind kind, const estimator_config *config, fault *f);
estimator *__wrap_estimator_create(estimator_kind kind, const estimator_config *config, fault *f);
void __real_perception_add_frame(perception *p, const camera_frame *frame, perceived *seen);
void __wrap_perception_add_frame(perception *p, const camera_frame *frame, perceived *seen);
// NOLINTEND(bugprone-reserved-identifier)

void __wrap_perception_add_frame(perception *p, const camera_frame *frame, perceived *seen) {
    __real_perception_add_frame(p, frame, seen);
    if (in_turn && frames < MAX_FRAMES) {
        frame_ms[frames++] = 1000 * (seen->estimator_s + seen->tracker_s);
    }
}

estimator *__wrap_estimator_create(estimator_kind kind, const estimator_config *config, fault *f) {
    static estimator both = {.start = both_start,
                             .add_imu = both_add_imu,
                             .add_tracks = both_add_tracks,
                             .destroy = both_destroy,
                             .set_interval = both_set_interval};
    if (in_turn) {
        return __real_estimator_create(kind, config, f);
    }
    frames = sample_count = 0;
    for (kind = 0; kind < (int)KINDS; kind++) {
        trajectory_free(&contenders[kind].path);
        contenders[kind] = (contender){.inner = __real_estimator_create(kind, config, f)};
    }
    if (!contenders[0].inner || !contenders[1].inner) {
        both_destroy(&both);
        return NULL;
    }
    return &both;
}

typedef struct {
    double ms[KINDS][MAX_SEEDS], ate_m[KINDS][MAX_SEEDS];
    size_t runs;
} table_row;

static bool score(const char *truth_path, table_row *row, fault *f) {
    trajectory truth = {0};
    const eval_options options = eval_options_default();
    bool ok = trajectory_read(truth_path, NULL, &truth, f);
    for (int kind = 0; ok && kind < KINDS; kind++) {
        eval_result result = {0};
        ok = eval_trajectories(&truth, &contenders[kind].path, &options, &result, f);
        row->ate_m[kind][row->runs] = result.ate_rmse_m;
        row->ms[kind][row->runs] = 1000 * contenders[kind].cpu_s / (double)frames;
    }
    if (ok) {
        fprintf(stderr, "%s: ATE %.4f m and %.4f m\n", truth_path, row->ate_m[0][row->runs],
                row->ate_m[1][row->runs]);
    }
    row->runs++;
    trajectory_free(&truth);
    return ok;
}

/* `worst_ms` is not finite where it was not measured. */
static void print_row(const char *input, const char *name, double ms, double worst_ms,
                      double builtin_ms, double ate_m) {
    char worst[32] = "";
    if (isfinite(worst_ms)) {
        snprintf(worst, sizeof worst, "%.1f", worst_ms);
    }
    printf("| `%s` | %s | %.2f | %s | %.1f | %.1f |\n", input, name, ms, worst, ms / builtin_ms,
           1000 * ate_m);
    fflush(stdout);
}

typedef struct {
    const char *out, *mode;
    long seeds;
} plan;

static bool fly(const plan *p, const char *name, fault *f) {
    static scenario s;
    if (!scenario_load(name, &s, f) ||
        !setting_from_text(&s.filter, setting_find("mode"), p->mode, f) ||
        !scenario_complete(&s, f)) {
        return false;
    }

    table_row row = {0};
    for (long seed = 1; seed <= p->seeds; seed++) {
        char run[sizeof s.name + 32];
        snprintf(run, sizeof run, "%s-%ld", s.name, seed);
        file_path folder;
        file_path truth;
        const sim_job job = {.seed = (uint64_t)seed, .folder = folder.text};
        sim_summary summary;
        if (!file_path_join(&folder, p->out, run, f) ||
            !file_path_join(&truth, folder.text, "truth.txt", f) ||
            !sim_run(&s, &job, &summary, f) || !score(truth.text, &row, f)) {
            return false;
        }
        if (summary.ending == SIM_ESTIMATOR_FAILED) {
            return FAIL(f, "an estimator failed in %s", run);
        }
    }
    for (int kind = 0; kind < KINDS; kind++) {
        print_row(s.name, kind == ESTIMATOR_BUILTIN ? "Built-in" : "OpenVINS",
                  stats_quantile(row.ms[kind], row.runs, 0.5), NAN,
                  stats_quantile(row.ms[0], row.runs, 0.5),
                  stats_quantile(row.ate_m[kind], row.runs, 0.5));
    }
    return true;
}

typedef struct {
    const char *name;
    estimator_kind kind;
    bool from_truth, is_rival;
} player;

static const player PLAYERS[] = {{"Built-in", ESTIMATOR_BUILTIN, true, false},
                                 {"Built-in, starting by itself", ESTIMATOR_BUILTIN, false, false},
                                 {"OpenVINS", ESTIMATOR_OPENVINS, true, false},
                                 {"Rival", ESTIMATOR_OPENVINS, true, true}};

/* The rival's module stands in for OpenVINS's during its turn. */
static void swap_modules(void) {
    static char own[PATH_MAX];
    const char *named = getenv("TANGO_OPENVINS_MODULE");
    const char *rival = getenv("TANGO_RIVAL_MODULE");
    snprintf(own, sizeof own, "%s", named ? named : "");
    setenv("TANGO_OPENVINS_MODULE", rival ? rival : "", 1);
    setenv("TANGO_RIVAL_MODULE", own, 1);
}

static bool play_once(const plan *p, const recording *source, const player *who, double *ate_m,
                      fault *f) {
    const playback_options options = {.kind = who->kind,
                                      .config = estimator_config_default(&source->camera),
                                      .from_truth = who->from_truth};
    const eval_options scoring = eval_options_default();
    output_folder *folder = output_open(p->out, f);
    playback_summary summary;
    file_path estimate;
    trajectory path = {0};
    trajectory truth = {0};
    eval_result result = {0};
    frames = 0;
    if (who->is_rival) {
        swap_modules();
    }
    const bool ok = folder && playback_run(source, &options, folder, &summary, f) &&
                    output_commit(folder, f) &&
                    file_path_join(&estimate, p->out, "estimate.txt", f) &&
                    trajectory_read(estimate.text, NULL, &path, f) &&
                    trajectory_read(source->truth.text, NULL, &truth, f) &&
                    eval_trajectories(&truth, &path, &scoring, &result, f);
    if (who->is_rival) {
        swap_modules();
    }
    *ate_m = result.ate_rmse_m;
    output_close(folder);
    trajectory_free(&path);
    trajectory_free(&truth);
    return ok;
}

static bool play(const plan *p, const char *folder, fault *f) {
    static recording source;
    static double ms[COUNT_OF(PLAYERS)][MAX_SEEDS][MAX_FRAMES];
    double ate_m[COUNT_OF(PLAYERS)] = {0};
    const size_t players = COUNT_OF(PLAYERS) - (getenv("TANGO_RIVAL_MODULE") == NULL);
    bool ok = recording_find(folder, &(recording_options){0}, &source, f);
    in_turn = true;
    for (size_t turn = 0; ok && turn < players * (size_t)p->seeds; turn++) {
        frame_ms = ms[turn % players][turn / players];
        ok = play_once(p, &source, &PLAYERS[turn % players], &ate_m[turn % players], f);
    }
    in_turn = false;
    double builtin_ms = 0;
    for (size_t who = 0; ok && who < players; who++) {
        double mean_ms = 0;
        double worst_ms = 0;
        for (size_t frame = 0; frame < frames; frame++) {
            double rounds_ms[MAX_SEEDS];
            for (long round = 0; round < p->seeds; round++) {
                rounds_ms[round] = ms[who][round][frame];
            }
            const double median_ms = stats_quantile(rounds_ms, (size_t)p->seeds, 0.5);
            mean_ms += median_ms / (double)frames;
            worst_ms = fmax(worst_ms, median_ms);
        }
        builtin_ms = who == 0 ? mean_ms : builtin_ms;
        print_row(basename(folder), PLAYERS[who].name, mean_ms, worst_ms, builtin_ms, ate_m[who]);
    }
    return ok;
}

int main(int argc, char **argv) {
    const long seeds = argc > 4 ? strtol(argv[3], NULL, 10) : 0;
    if (seeds < 1 || seeds > MAX_SEEDS) {
        fputs("usage: bench-estimators OUT MODE SEEDS INPUT...\n", stderr);
        return 2;
    }
    const plan p = {argv[1], argv[2], seeds};
    puts("| Input | Estimator | Mean frame, ms | Worst frame, ms | Times the built-in | ATE, mm |\n"
         "|---|---|--:|--:|--:|--:|");
    fault f;
    bool ok = true;
    for (int i = 4; ok && i < argc; i++) {
        ok = file_path_is_folder(argv[i]) ? play(&p, argv[i], &f) : fly(&p, argv[i], &f);
    }
    if (!ok) {
        fprintf(stderr, "bench-estimators: %s\n", f.text);
    }
    return ok ? 0 : 1;
}
