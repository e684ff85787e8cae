/* Runs the built-in estimator beside OpenVINS on identical input, and prints their time and ATE.
 *
 * The linker sends every call of estimator_create here. What it returns gives each sample and frame
 * to both estimators; the built-in one's answer flies the vehicle.
 *
 * A recording of images is played to each in turn instead, since each has its own tracker. Its time
 * runs from the decoded image to the estimate, and is the median of SEEDS rounds.
 *
 * Usage: bench-estimators OUT MODE SEEDS INPUT..., where an input is a scenario or a recording's
 * folder. */
#include <stdlib.h>
#include <string.h>

#include "analysis/eval/eval.h"
#include "analysis/playback/playback.h"
#include "base/array.h"
#include "base/clock.h"
#include "base/setting_text.h"
#include "base/stats.h"
#include "sim/run/run.h"

enum { KINDS = 2, MAX_SEEDS = 100 };

typedef struct {
    estimator *inner;
    trajectory path;
    double cpu_s;
} contender;

static contender contenders[KINDS];
static imu_sample samples[100000];
static size_t sample_count, frames;
static bool in_turn;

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
// NOLINTEND(bugprone-reserved-identifier)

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

static void print_row(const char *name, table_row *row) {
    double ms[KINDS];
    double ate_m[KINDS];
    for (int kind = 0; kind < KINDS; kind++) {
        ms[kind] = stats_quantile(row->ms[kind], row->runs, 0.5);
        ate_m[kind] = stats_quantile(row->ate_m[kind], row->runs, 0.5);
    }
    printf("| `%s` | %.2f | %.2f | %.1f | %.4f | %.4f | %.2f |\n", name, ms[0], ms[1],
           ms[1] / ms[0], ate_m[0], ate_m[1], ate_m[0] / ate_m[1]);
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
    print_row(s.name, &row);
    return true;
}

static bool play_tracks(const plan *p, const recording *source, table_row *row, fault *f) {
    const playback_options options = {.config = estimator_config_default(&source->camera),
                                      .from_truth = true};
    output_folder *discarded = output_open(p->out, f);
    playback_summary summary;
    const bool ok = discarded && playback_run(source, &options, discarded, &summary, f) &&
                    score(source->truth.text, row, f);
    output_close(discarded);
    return ok;
}

/* Fills in a contender as both_add_tracks would have. */
static bool play_images(const plan *p, const recording *source, estimator_kind kind, fault *f) {
    const playback_options options = {
        .kind = kind, .config = estimator_config_default(&source->camera), .from_truth = true};
    output_folder *folder = output_open(p->out, f);
    playback_summary summary = {0};
    file_path estimate;
    trajectory_free(&contenders[kind].path);
    const bool ok = folder && playback_run(source, &options, folder, &summary, f) &&
                    output_commit(folder, f) &&
                    file_path_join(&estimate, p->out, "estimate.txt", f) &&
                    trajectory_read(estimate.text, NULL, &contenders[kind].path, f);
    output_close(folder);
    contenders[kind].cpu_s = summary.estimator_s + summary.tracker_s;
    frames = summary.frames;
    return ok;
}

static bool play(const plan *p, const char *folder, fault *f) {
    static recording source;
    table_row row = {0};
    bool ok = recording_find(folder, &(recording_options){0}, &source, f) &&
              (source.has_images || play_tracks(p, &source, &row, f));
    in_turn = true;
    for (long round = 0; ok && source.has_images && round < p->seeds; round++) {
        ok = play_images(p, &source, ESTIMATOR_BUILTIN, f) &&
             play_images(p, &source, ESTIMATOR_OPENVINS, f) && score(source.truth.text, &row, f);
    }
    in_turn = false;
    if (ok) {
        print_row(basename(folder), &row);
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
    puts("| Input | Built-in ms | OpenVINS ms | Speed-up | Built-in ATE m | OpenVINS ATE m | Ratio "
         "|\n"
         "|---|---|---|---|---|---|---|");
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
