#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "cli/sim_options.h"
#include "sim/law/law_program.h"
#include "sim/run/run.h"

extern const command sim_command;

static void print_figure(const char *name, double value, int decimals, const char *unit) {
    if (!isnan(value)) {
        printf("  %-32s %9.*f %s\n", name, decimals, value, unit);
    }
}

static void print_summary(const scenario *s, int mode, int seed, const sim_summary *summary) {
    printf("%s, %s, seed %d: ", s->name, sim_mode_word(mode).text, seed);
    sim_summary_print_ending(stdout, summary);
    putchar('\n');
    print_figure("distance flown", summary->errors.distance_m, 1, "m");
    print_figure("length of the path", summary->path_length_m, 1, "m");
    print_figure("largest distance from the path", summary->max_path_error_m, 2, "m");
    print_figure("final distance from the goal", summary->final_error_m, 2, "m");
    print_figure("landing error", summary->landing_error_m, 2, "m");
    print_figure("final error of the estimate", summary->final_estimate_error_m, 2, "m");
    print_figure("its error at touchdown", summary->touchdown_estimate_error_m, 2, "m");
    if (isfinite(summary->min_wall_distance_m)) {
        print_figure("least distance from the wall", summary->min_wall_distance_m, 2, "m");
    }
    if (summary->distance_without_gps_m > 0) {
        print_figure("distance flown without GPS", summary->distance_without_gps_m, 1, "m");
    }
    for (int reason = 0; reason < REASON_COUNT; reason++) {
        if (summary->stops.by_reason[reason] > 0) {
            printf("  %-32s %9u (%s)\n", "stops", summary->stops.by_reason[reason],
                   flight_reason_text((flight_reason)reason));
        }
    }
    print_figure("from the fault to the stop", summary->stops.after_fault_s, 2, "s");
    print_figure("flown after the fault", summary->stops.flown_after_fault_m, 1, "m");
    print_figure("ATE", summary->errors.ate_rmse_m, 3, "m");
    print_figure("RPE over 1 s", summary->errors.rpe_rmse_m, 3, "m");
    print_figure("drift", summary->errors.drift_percent, 3, "%");
    print_figure("true metric kept in", 100 * summary->metric_kept_fraction, 1, "% of frames");
    print_figure("fewest persistent", (double)summary->min_persistent, 0, "features");
    print_figure("estimator", summary->estimator_ms_per_frame, 2, "ms a frame");
}

static int run(int argc, char **argv) {
    int seed = 1;
    bool json = false;
    bool no_report = false;
    sim_job job = {.progress = true};
    enum { OWN_OPTIONS = 7 };
    option options[OWN_OPTIONS + SIM_OPTION_COUNT] = {
        {"out", "OUT", "the folder for the results", .required = true, .text = &job.folder},
        {"seed", "N", "of all noise", .integer = &seed, .max = INT_MAX},
        {"json", NULL, "print the figures as JSON", .flag = &json},
        {"no-report", NULL, "leave out report.html", .flag = &no_report},
        {"stream", NULL, "also write stream.jsonl, for `tango fly`", .flag = &job.frame_stream},
        {"record", NULL, "also write the sensors to OUT/recording, for `tango vio`",
         .flag = &job.record},
        {"link", "LINK", "let an ArduCopter SITL fly: tcp:127.0.0.1:5760", .text = &job.link},
    };
    sim_options chosen;
    sim_options_table(&chosen, options + OWN_OPTIONS);
    tango_settings settings = tango_settings_default();
    arguments args = {&sim_command, options, COUNT_OF(options), 1, 1, .settings = &settings};
    if (!sim_options_parse(&chosen, &args, argc, argv)) {
        return args.exit_status;
    }
    scenario s;
    const int status = sim_options_load(&chosen, &args, args.operands[0], seed, &s);
    if (status != EXIT_DONE) {
        return status;
    }

    if (chosen.law && arguments_gave(&args, "mode") && settings.mode != TANGO_MODE_NOMINAL) {
        return command_misused(&sim_command, "--law flies in place of a mode, so leave out --mode");
    }
    const int mode = chosen.law ? SIM_MODE_LAW : s.filter.mode;
    sim_options_set_mode(&chosen, mode, &s, &job);
    arguments_warn_if_idle(&args, &s.filter);
    job.seed = (uint64_t)seed;
    job.report = !no_report;
    sim_summary summary;
    fault f;
    if (!sim_run(&s, &job, &summary, &f)) {
        return command_failed(&sim_command, &f);
    }
    if (job.law && strcmp(job.law, LAW_ON_STDIO) == 0) {
        return EXIT_DONE; /* standard output was the law's, and summary.json has the figures */
    }
    if (json) {
        sim_summary_write_json(stdout, &s, &job, &summary);
    } else {
        print_summary(&s, mode, seed, &summary);
    }
    if (json && summary.ending != SIM_ARRIVED) {
        warn_user("%s", sim_ending_text(summary.ending));
    }
    return EXIT_DONE;
}

const command sim_command = {
    .name = "sim",
    .arguments = "SCENARIO --out OUT",
    .summary = "fly a simulated drone with an estimator and the filter in the loop",
    .details =
        "SCENARIO is square, climb, high, hover or yaw, flown in the air; inspect, survey or\n"
        "facade, flown from take-off to landing on rough sensors; transit, 2 km during which\n"
        "GPS is lost; random or denied, sorties drawn from the seed, with and without GPS; or a\n"
        "YAML file. Flags override it.\n"
        "OUT gets truth.txt, estimate.txt, log.csv, summary.json and report.html.\n"
        "A flight that ends badly is still a result: `ending` in the figures says how.\n",
    .example = "tango sim hover --mode guard --seed 1 --out out/hover",
    .run = run,
};
