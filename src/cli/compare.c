#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/report/report.h"
#include "analysis/report/run_folders.h"
#include "base/array.h"
#include "base/setting_text.h"
#include "cli/compare_sorties.h"
#include "cli/report_output.h"
#include "cli/sim_options.h"
#include "cli/workers.h"
#include "formats/run_log/run_columns.h"
#include "sim/law/law_program.h"
#include "sim/run/run.h"
#include "sim/scenario/drawn_sortie.h"

extern const command compare_command;

enum { BUILTIN_SCENARIOS = 5 };

typedef struct {
    const sim_options *chosen;
    const char *out;
    scenario *scenarios;
    size_t scenario_count;
    int modes[SIM_MODE_COUNT];
    size_t mode_count;
    int first_seed, seed_count;
    int jobs;
    bool as_json;
    run_folders folders; /* one for each run */
} comparison;

typedef struct {
    const scenario *scenario;
    int mode, seed;
} planned_run;

static size_t run_count(const comparison *c) {
    return c->scenario_count * c->mode_count * (size_t)c->seed_count;
}

/* Seed by seed, so that a campaign that is stopped early still compares everything. */
static planned_run run_at(const comparison *c, size_t index) {
    return (planned_run){&c->scenarios[index / c->mode_count % c->scenario_count],
                         c->modes[index % c->mode_count],
                         c->first_seed + (int)(index / c->mode_count / c->scenario_count)};
}

static bool fly(size_t index, const void *context, fault *f) {
    const comparison *c = context;
    const planned_run planned = run_at(c, index);
    scenario s = *planned.scenario;
    sim_job job = {.seed = (uint64_t)planned.seed, .folder = c->folders.paths[index]};
    sim_options_set_mode(c->chosen, planned.mode, &s, &job);
    sim_summary summary;
    return sim_run(&s, &job, &summary, f);
}

static bool add_folder(comparison *c, planned_run planned, fault *f) {
    char name[sizeof planned.scenario->name + 32];
    snprintf(name, sizeof name, "%s-%s-%d", planned.scenario->name,
             sim_mode_word(planned.mode).text, planned.seed);
    for (char *letter = name; *letter; letter++) {
        const bool is_plain = isalnum((unsigned char)*letter) || (unsigned char)*letter > 0x7f ||
                              (letter > name && strchr("-.", *letter));
        *letter = (char)(is_plain ? *letter : '_');
    }
    file_path folder;
    if (!file_path_join(&folder, c->out, name, f)) {
        return false;
    }
    for (size_t i = 0; planned.seed == c->first_seed && i < c->folders.count; i++) {
        if (strcmp(c->folders.paths[i], folder.text) == 0) {
            return FAIL(f, "two scenarios would share %s; give them different names", folder.text);
        }
    }
    return run_folders_add(&c->folders, folder.text, f);
}

/* What was flown is reported even if some runs failed. */
static bool publish(const comparison *c, const bool *succeeded, fault *f) {
    const char *flown[REPORT_MAX_RUNS];
    size_t count = 0;
    for (size_t i = 0; i < c->folders.count; i++) {
        if (succeeded[i]) {
            flown[count++] = c->folders.paths[i];
        }
    }
    if (count == 0) {
        return FAIL(f, "every run failed");
    }
    report_target target;
    file_path page;
    target.output = NULL;
    const bool done = file_path_join(&page, c->out, REPORT_FILE, f) &&
                      report_target_open(&target, page.text, f) &&
                      report_publish(&target, flown, count, c->as_json, f);
    output_close(target.output);
    return done &&
           (count == c->folders.count || FAIL(f, "%zu of %zu runs failed, and are not in the table",
                                              c->folders.count - count, c->folders.count));
}

static bool fly_all(comparison *c, fault *f) {
    for (size_t i = 0; i < run_count(c); i++) {
        if (!add_folder(c, run_at(c, i), f)) {
            return false;
        }
    }
    bool succeeded[REPORT_MAX_RUNS] = {false};
    const task_list tasks = {(const char *const *)c->folders.paths, c->folders.count, fly, c};
    return workers_run(&tasks, c->jobs, succeeded, f) && publish(c, succeeded, f);
}

static bool read_modes(comparison *c, const char *list) {
    unsigned chosen = 0;
    do {
        char word[16];
        const size_t length = strcspn(list, ",");
        snprintf(word, sizeof word, "%.*s", (int)length, list);
        const int mode = c->chosen->law && strcmp(word, LAW_MODE_NAME) == 0
                             ? SIM_MODE_LAW
                             : choice_index(run_mode_choices(), word);
        if (mode < 0) {
            return false;
        }
        chosen |= 1U << (unsigned)mode;
        list += length;
    } while (*list++ == ',');
    for (int mode = 0; mode < SIM_MODE_LAW; mode++) {
        if (chosen >> (unsigned)mode & 1U) {
            c->modes[c->mode_count++] = mode;
        }
    }
    return true;
}

static int load_and_fly(comparison *c, const sim_options *chosen, const arguments *args) {
    for (size_t i = 0; i < c->scenario_count; i++) {
        char builtin[16];
        choice_word(SCENARIO_NAMES, (int)i, builtin, sizeof builtin);
        const char *name = args->operand_count > 0 ? args->operands[i] : builtin;
        if (scenario_is_drawn(name)) {
            return command_misused(&compare_command,
                                   "%s is drawn anew for each seed, and is flown "
                                   "without other scenarios",
                                   name);
        }
        const int status = sim_options_load(chosen, args, name, c->first_seed, &c->scenarios[i]);
        if (status != EXIT_DONE) {
            return status;
        }
    }
    /* A mission or a recording takes the place, and the name, of every built-in path. */
    if (args->operand_count == 0 && strcmp(c->scenarios[0].name, c->scenarios[1].name) == 0) {
        c->scenario_count = 1;
    }
    fault f;
    return fly_all(c, &f) ? EXIT_DONE : command_failed(&compare_command, &f);
}

/* So that a place that cannot be written fails once, and not in every run. */
static bool can_write(const char *out, fault *f) {
    output_folder *trial = output_open(out, f);
    const bool opened = trial != NULL;
    output_close(trial);
    return opened;
}

static int run(int argc, char **argv) {
    comparison c = {.first_seed = 1, .seed_count = 3, .jobs = workers_available()};
    const char *modes = NULL;
    int random_count = 0;
    enum { OWN_OPTIONS = 7 };
    option options[OWN_OPTIONS + SIM_OPTION_COUNT] = {
        {"out", "OUT", "the folder for the runs and the report", .text = &c.out},
        {"random", "N", "fly so many random sorties, in nominal and guard",
         .integer = &random_count, .min = 1, .max = REPORT_MAX_RUNS},
        {"modes", "A,B", "the modes to fly; all four, unless --mode names one", .text = &modes},
        {"seeds", "N", "how many seeds", .integer = &c.seed_count, .min = 1,
         .max = REPORT_MAX_RUNS},
        {"seed", "N", "the first of them", .integer = &c.first_seed,
         .max = INT_MAX - REPORT_MAX_RUNS},
        {"jobs", "N", "runs at a time", .integer = &c.jobs, .min = 1, .max = WORKERS_MAX},
        {"json", NULL, "print one JSON object", .flag = &c.as_json},
    };
    sim_options chosen;
    sim_options_table(&chosen, options + OWN_OPTIONS);
    c.chosen = &chosen;
    tango_settings settings = tango_settings_default();
    arguments args = {&compare_command, options, COUNT_OF(options), .max_operands = REPORT_MAX_RUNS,
                      .settings = &settings};
    if (!sim_options_parse(&chosen, &args, argc, argv)) {
        return args.exit_status;
    }
    if (random_count > 0 && args.operand_count > 0) {
        return command_misused(&compare_command, "--random takes no SCENARIO");
    }
    const char *drawn = random_count > 0 ? RANDOM_SORTIE_NAME : NULL;
    if (args.operand_count == 1 && scenario_is_drawn(args.operands[0])) {
        drawn = args.operands[0];
    }
    if (!drawn && !c.out) {
        return command_misused(&compare_command, "--out is required");
    }
    const char *usual_modes = !drawn                                   ? "nominal,hard,soft,guard"
                              : strcmp(drawn, RANDOM_SORTIE_NAME) == 0 ? "nominal,guard"
                                                                       : "guard";
    if (!modes && arguments_gave(&args, "mode")) {
        c.modes[c.mode_count++] = settings.mode;
    } else if (!read_modes(&c, modes ? modes : usual_modes)) {
        return command_misused(&compare_command, "--modes takes %s between commas, not '%s'",
                               run_mode_choices(), modes);
    }
    if (chosen.law && strcmp(chosen.law, LAW_ON_STDIO) == 0) {
        return command_misused(&compare_command, "--law - serves one flight only; give a command");
    }
    if (chosen.law) {
        c.modes[c.mode_count++] = SIM_MODE_LAW;
    }
    fault f;
    if (c.out && !can_write(c.out, &f)) {
        return command_failed(&compare_command, &f);
    }
    if (drawn) {
        const int count = random_count > 0 ? random_count : c.seed_count;
        return compare_sorties(&(sortie_campaign){drawn, &chosen, &args, c.modes, c.mode_count,
                                                  c.first_seed, count, c.jobs, c.out, c.as_json});
    }
    c.scenario_count = args.operand_count > 0 ? args.operand_count : BUILTIN_SCENARIOS;
    if (run_count(&c) > REPORT_MAX_RUNS) {
        return command_misused(&compare_command, "that is %zu runs, and the limit is %d",
                               run_count(&c), REPORT_MAX_RUNS);
    }
    c.scenarios = calloc(c.scenario_count, sizeof *c.scenarios);
    const int status = c.scenarios ? load_and_fly(&c, &chosen, &args)
                                   : command_failed(&compare_command, &(fault){"out of memory"});
    free(c.scenarios);
    run_folders_free(&c.folders);
    return status;
}

const command compare_command = {
    .name = "compare",
    .arguments = "[SCENARIO...] --out OUT",
    .summary = "fly scenarios in several modes and seeds, and tabulate the results",
    .details =
        "Without a SCENARIO or a mission it flies the five in the air. Each run is what\n"
        "`tango sim` gives for the same flags, in OUT/NAME-MODE-SEED. The table has medians\n"
        "over the seeds, and OUT/report.html has the figures.\n"
        "`denied` and `random` are drawn from each seed. For them it prints how many landed, why\n"
        "the others did not, the landing error and the worst seeds. They need no --out, and get "
        "no\n"
        "report. `denied` is flown in guard, and `random` in nominal too. A law is flown beside\n"
        "the modes, or alone with --modes law.\n",
    .example = "tango compare hover climb --modes nominal,guard --seeds 5 --out out/compare",
    .run = run,
};
