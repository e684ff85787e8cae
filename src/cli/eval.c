#include <math.h>

#include "analysis/eval/eval.h"
#include "analysis/eval/mismatch.h"
#include "analysis/eval/quaternion_order.h"
#include "base/array.h"
#include "base/setting_text.h"
#include "cli/command.h"
#include "formats/recordings/trajectory_file.h"

extern const command eval_command;

typedef struct {
    const char *path;
    trajectory_hints hints;
    trajectory poses;
} eval_input;

static bool read_input(eval_input *input, const char *times_path, fault *f) {
    if (!trajectory_load(input->path, &input->hints, &input->poses, f)) {
        return false;
    }
    return !input->poses.untimed || !times_path ||
           trajectory_read_times(times_path, &input->hints.table, &input->poses, f);
}

/* Rows without times can only pair by their number. */
static bool check_untimed(const eval_input *reference, const eval_input *estimate, fault *f) {
    if (reference->poses.untimed != estimate->poses.untimed) {
        return FAIL_AT(f, reference->poses.untimed ? reference->path : estimate->path, 0,
                       "has no times, as in KITTI's format, and the other file has; give them "
                       "with --times FILE");
    }
    if (reference->poses.untimed && reference->poses.count != estimate->poses.count) {
        return FAIL(f,
                    "%s has %zu poses and %s has %zu, and neither has times to pair them by; cut "
                    "them to the same frames",
                    reference->path, reference->poses.count, estimate->path, estimate->poses.count);
    }
    return true;
}

static void warn_of_few_pairs(const trajectory *reference, const trajectory *estimate,
                              size_t pairs) {
    const size_t possible = reference->count < estimate->count ? reference->count : estimate->count;
    if (2 * pairs < possible) {
        warn_user("only %zu of %zu poses found a partner; see --max-time-diff and --time-offset",
                  pairs, possible);
    }
}

/* An alignment would fit one or two positions exactly, or nearly so. */
static bool check_pairs(const eval_options *options, size_t pairs, fault *f) {
    fault_set(f, "%zu pair%s too few to judge an estimate", pairs, pairs == 1 ? " is" : "s are");
    if (pairs < 3 && options->align == EVAL_ALIGN_NONE) {
        warn_user("%s", f->text);
    }
    return pairs >= 3 || options->align == EVAL_ALIGN_NONE ||
           FAIL(f,
                "%s, as the alignment would hide its error; see --max-time-diff, --time-offset and "
                "--align none",
                f->text);
}

static void warn_of_coverage(const coverage *c) {
    if (c->percent < 95 && c->missing_s > 1) {
        warn_user(
            "the estimate covers only %.0f %% of the reference's time, and the figures say nothing "
            "of the other %.1f s; the longest gap is from %.1f to %.1f s after the reference's "
            "start",
            c->percent, c->missing_s, c->gap_from_s, c->gap_to_s);
    }
}

static void warn_of_attitudes(const eval_input *input, bool is_doubted, const order_doubt *doubt) {
    if (input->poses.position_only) {
        warn_user("%s has positions and no attitudes, so RPE is undefined", input->path);
    }
    if (is_doubted && doubt->is_adopted) {
        warn_user(
            "%s has no header, and its quaternions are read in the order qw qx qy qz, as VINS "
            "writes them, which fits the motion",
            input->path);
    } else if (is_doubted) {
        warn_user(
            "%s has no header, and its quaternions fit better in the other order, which gives "
            "an RPE of %.3g m; if so, use %s \"t x y z %s\"",
            input->path, doubt->rpe_rmse_m, input->hints.table.columns_flag,
            input->poses.assumed_order != ORDER_W_FIRST ? "qw qx qy qz" : "qx qy qz qw");
    }
}

static void print_figure(const char *name, double value, const char *unit) {
    if (isnan(value)) {
        printf("%-10s undefined\n", name);
    } else {
        printf("%-10s %.6f %s\n", name, value, unit);
    }
}

static void print_result(const eval_options *options, const eval_result *result, bool as_json) {
    char align[8];
    choice_word(EVAL_ALIGN_CHOICES, options->align, align, sizeof align);
    if (as_json) {
        json_writer w = json_begin(stdout);
        eval_put_json(&w, result);
        json_put_text(&w, "align", align);
        json_put_number(&w, "scale", result->alignment.scale);
        json_end(&w);
        return;
    }
    const bool by_distance = options->rpe_distance_m > 0;
    char rpe_unit[48];
    snprintf(rpe_unit, sizeof rpe_unit, "m over %g %s",
             by_distance ? options->rpe_distance_m : options->rpe_interval_s,
             by_distance ? "m" : "s");
    printf("%-10s %zu\n%-10s %s\n", "pairs", result->pairs, "alignment", align);
    if (options->align == EVAL_ALIGN_SIM3) {
        print_figure("scale", result->alignment.scale, "times the estimate");
    }
    print_figure("coverage", result->covered.percent, "% of the reference's time");
    print_figure("ATE RMSE", result->ate_rmse_m, "m");
    print_figure("ATE max", result->ate_max_m, "m");
    print_figure("RPE RMSE", result->rpe_rmse_m, rpe_unit);
    print_figure("distance", result->distance_m, "m");
    print_figure("drift", result->drift_percent, "%");
}

static int run(int argc, char **argv) {
    eval_options chosen = eval_options_default();
    eval_input reference = {.hints = {{NULL, "--reference-columns", TIME_AUTO, "--time-unit"},
                                      {NULL, "--reference-topic"},
                                      .checks_order = true}};
    eval_input estimate = {.hints = {{NULL, "--estimate-columns", TIME_AUTO, "--time-unit"},
                                     {NULL, "--estimate-topic"},
                                     .checks_order = true}};
    const char *times_path = NULL;
    bool as_json = false;
    const option options[] = {
        {"align", NULL, "fit of the estimate onto the reference", .choice = &chosen.align,
         .choices = EVAL_ALIGN_CHOICES},
        {"max-time-diff", "S", "largest difference of time within a pair",
         .real = &chosen.max_time_diff_s, .max = 1e6},
        {"time-offset", "S", "added to the estimate's times", .real = &chosen.time_offset_s,
         .min = -1e11, .max = 1e11},
        {"rpe-interval", "S", "time over which RPE is taken", .real = &chosen.rpe_interval_s,
         .min = 1e-6, .max = 1e6},
        {"rpe-distance", "M", "take RPE over this distance instead", .real = &chosen.rpe_distance_m,
         .min = 1e-6, .max = 1e9},
        {"times", "FILE", "times of a KITTI file's rows, one a line", .text = &times_path},
        {"reference-columns", "NAMES", "stands for a header: \"t x y z qw qx qy qz\"",
         .text = &reference.hints.table.columns},
        {"estimate-columns", "NAMES", "likewise", .text = &estimate.hints.table.columns},
        {"reference-topic", "TOPIC", "in a bag or log that has several",
         .text = &reference.hints.topic.name},
        {"estimate-topic", "TOPIC", "likewise", .text = &estimate.hints.topic.name},
        {"time-unit", NULL, "of times that have no unit and are no dates",
         .choice = &reference.hints.table.time_unit, .choices = TIME_UNIT_CHOICES},
        {"json", NULL, "print one JSON object", .flag = &as_json},
    };
    arguments args = {&eval_command, options, COUNT_OF(options), .min_operands = 2,
                      .max_operands = 2};
    if (!arguments_parse(&args, argc, argv)) {
        return args.exit_status;
    }
    chosen.names_flags = true;
    reference.path = args.operands[0];
    estimate.path = args.operands[1];
    estimate.hints.table.time_unit = reference.hints.table.time_unit;

    fault f;
    eval_result result;
    const bool done = read_input(&reference, times_path, &f) &&
                      read_input(&estimate, times_path, &f) &&
                      check_untimed(&reference, &estimate, &f) &&
                      eval_trajectories(&reference.poses, &estimate.poses, &chosen, &result, &f) &&
                      check_pairs(&chosen, result.pairs, &f);
    if (done) {
        warn_of_few_pairs(&reference.poses, &estimate.poses, result.pairs);
        warn_of_coverage(&result.covered);
        const order_doubt doubt =
            quaternion_order_check(&reference.poses, &estimate.poses, &chosen, &result);
        warn_of_attitudes(&reference, doubt.reference, &doubt);
        warn_of_attitudes(&estimate, doubt.estimate, &doubt);
        mismatch_warn(&reference.poses, &estimate.poses, &chosen,
                      !doubt.reference && !doubt.estimate);
        if (reference.poses.untimed && chosen.rpe_distance_m == 0) {
            warn_user("the files have no times, so RPE takes their rows as 10 Hz; see --times");
        }
        print_result(&chosen, &result, as_json);
    }
    trajectory_free(&reference.poses);
    trajectory_free(&estimate.poses);
    return done ? EXIT_DONE : command_failed(&eval_command, &f);
}

const command eval_command = {
    .name = "eval",
    .arguments = "REFERENCE ESTIMATE",
    .summary = "measure an estimated trajectory against its reference",
    .details = "Reads TUM, EuRoC and KITTI files, tables that name their columns, ROS bags, and\n"
               "ULog, DataFlash and telemetry logs. /tf:PARENT.CHILD as a topic names two frames.\n"
               "Pairs the nearest times, aligns the estimate, and gives the absolute error (ATE),\n"
               "the relative error (RPE), and the drift, which is ATE over distance.\n",
    .example = "tango eval out/square/truth.txt out/square/estimate.txt --json",
    .run = run,
};
