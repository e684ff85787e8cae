#include "analysis/report/run_folders.h"
#include "base/array.h"
#include "cli/command.h"
#include "cli/report_output.h"

extern const command report_command;

static bool find_runs(const arguments *args, run_folders *runs, fault *f) {
    for (size_t i = 0; i < args->operand_count; i++) {
        const char *operand = args->operands[i];
        /* A wildcard of the shell may also name the page of the last time. */
        const bool is_page = args->operand_count > 1 && file_path_has_extension(operand, ".html");
        if (!is_page && !run_folders_find(runs, operand, f)) {
            return false;
        }
    }
    return true;
}

static int run(int argc, char **argv) {
    const char *out = NULL;
    bool as_json = false;
    const option options[] = {
        {"out", "OUT", "an .html file, or a folder for report.html", .text = &out},
        {"json", NULL, "print one JSON object", .flag = &as_json},
    };
    arguments args = {&report_command, options, COUNT_OF(options), .min_operands = 1,
                      .max_operands = SIZE_MAX};
    if (!arguments_parse(&args, argc, argv)) {
        return args.exit_status;
    }
    if (!out) {
        out = args.operand_count == 1 ? args.operands[0] : ".";
    }

    fault f;
    run_folders runs = {0};
    report_target target = {0};
    const bool done =
        find_runs(&args, &runs, &f) && report_target_open(&target, out, &f) &&
        report_publish(&target, (const char *const *)runs.paths, runs.count, as_json, &f);
    output_close(target.output);
    run_folders_free(&runs);
    return done ? EXIT_DONE : command_failed(&report_command, &f);
}

const command report_command = {
    .name = "report",
    .arguments = "DIR... [--out OUT]",
    .summary = "merge runs into one HTML report and one table",
    .details =
        "Each DIR is the output of sim, replay, vio or fly, or a folder of such folders. Runs\n"
        "of one name are drawn together, and their seeds are summed up in the table. The page\n"
        "works offline. It goes to DIR/report.html, or to ./report.html for several DIRs.\n",
    .example = "tango report out/hover-nominal out/hover-guard --out out/hover.html",
    .run = run,
};
