#include "cli/sim_options.h"

#include <string.h>

#include "base/array.h"
#include "base/setting_text.h"
#include "sim/scenario/drawn_sortie.h"

/* Each flag sets one key of the scenario. */
static const struct {
    const char *flag, *value, *key, *help;
} FLAGS[] = {
    {"mission", "FILE", "mission.file", "fly this CSV, WPL 110 or .plan in place of the path"},
    {"follow", "FILE", "mission.follow",
     "follow a table, bag or flight log, to test the estimator"},
    {"follow-topic", "NAME", "mission.follow_topic", "which poses of a bag or log to follow"},
    {"rig", RIG_CHOICES, "rig",
     "ideal sensors in calm air, rough ones in wind, or a real vehicle's"},
    {"world", WORLD_CHOICES, "world", "what gives the physics and the images (default builtin)"},
    {"navigate", NAVIGATE_CHOICES, "navigate", "what the planner steers by (default truth)"},
    {"camera", CAMERA_CHOICES, "camera.kind", "ideal tracks (the default) or rendered images"},
    {"camera-rate", "HZ", "camera.rate", "frames a second (default 30)"},
    {"camera-pitch", "DEG", "camera.pitch", "0 looks forward, 90 down (the default)"},
    {"calibration", "FILE", "camera.calibration", "lens and mounting from a Kalibr file"},
    {"pixel-noise", "PX", "camera.pixel_noise", "of ideal tracks (default 0.5)"},
    {"outliers", "SHARE", "camera.outliers", "of ideal tracks' measurements (default 0)"},
    {"texture", "FILE", "terrain.texture", "a photograph of the ground, for images"},
    {"hills", "M", "terrain.hills", "height above and below the mean ground (default 0)"},
    {"wind", "MPS", "wind.speed", "mean speed, with gusts (default 0)"},
    {"estimator", ESTIMATOR_CHOICES, "estimator.kind", "the estimator (default builtin)"},
    {"delay", "S", "estimator.delay", "from a frame to its estimate (default 0)"},
};

/* The last rows are --set, --law and --law-timeout. */
_Static_assert(COUNT_OF(FLAGS) + 3 == SIM_OPTION_COUNT, "SIM_OPTION_COUNT is out of date");
enum { SET_ROW = COUNT_OF(FLAGS), LAW_ROW, LAW_TIMEOUT_ROW };

void sim_options_table(sim_options *chosen, option rows[SIM_OPTION_COUNT]) {
    *chosen = (sim_options){.law_timeout_s = 15};
    for (size_t i = 0; i < COUNT_OF(FLAGS); i++) {
        rows[i] = (option){FLAGS[i].flag, FLAGS[i].value, FLAGS[i].help, .text = &chosen->texts[i]};
    }
    rows[SET_ROW] = (option){"set", "KEY=VALUE,...", "any keys of a scenario: mission.hold=20",
                             .text = &chosen->texts[SET_ROW]};
    rows[LAW_ROW] =
        (option){"law", "COMMAND", "fly a program that speaks the lines of `tango step`",
                 .text = &chosen->law};
    rows[LAW_TIMEOUT_ROW] = (option){"law-timeout",
                                     "S",
                                     "the time that it has for an answer",
                                     .real = &chosen->law_timeout_s,
                                     .min = 0.01,
                                     .max = 1e6};
}

bool sim_options_parse(sim_options *chosen, arguments *args, int argc, char **argv) {
    chosen->from_ground = supervisor_filter_default();
    args->other_defaults = &chosen->from_ground;
    args->other_case = "from the ground";
    if (!arguments_parse(args, argc, argv)) {
        return false;
    }
    size_t used = 0;
    for (char **word = argv + 1; word < argv + argc && chosen->texts[SET_ROW]; word++) {
        const char *list = strncmp(*word, "--set=", 6) == 0 ? *word + 6 : NULL;
        if (strcmp(*word, "--set") == 0 && word + 1 < argv + argc) {
            list = *++word;
        }
        if (list) {
            used += (size_t)snprintf(chosen->keys + used, sizeof chosen->keys - used, "%s%s",
                                     used ? "," : "", list);
            chosen->texts[SET_ROW] = chosen->keys;
        }
        if (used >= sizeof chosen->keys) {
            args->exit_status =
                command_misused(args->command, "--set is too long; use a scenario file");
            return false;
        }
    }
    return true;
}

static bool set_keys(scenario *s, const char *list, fault *f) {
    while (*list) {
        char item[SCENARIO_MAX_PATH + 64];
        const size_t length = strcspn(list, ",");
        char *equals = NULL;
        if (length < sizeof item) {
            memcpy(item, list, length);
            item[length] = '\0';
            equals = strchr(item, '=');
        }
        if (!equals) {
            return FAIL(f, "expected KEY=VALUE, not '%.*s'", length < 60 ? (int)length : 60, list);
        }
        *equals = '\0';
        fault cause;
        if (!scenario_set(s, item, equals + 1, &cause)) {
            return FAIL(f, "%s: %s", item, cause.text);
        }
        list += length + (list[length] == ',');
    }
    return true;
}

int sim_options_load(const sim_options *chosen, const arguments *args, const char *name_or_path,
                     int seed, scenario *s) {
    if (chosen->texts[0] && chosen->texts[1]) {
        return command_misused(args->command, "give --mission or --follow, not both");
    }
    fault f;
    if (!scenario_open(name_or_path, (uint64_t)seed, s, &f)) {
        return command_failed(args->command, &f);
    }
    for (size_t i = 0; i < COUNT_OF(FLAGS); i++) {
        if (chosen->texts[i] && !scenario_set(s, FLAGS[i].key, chosen->texts[i], &f)) {
            return command_misused(args->command, "--%s: %s", FLAGS[i].flag, f.text);
        }
    }
    if (chosen->texts[SET_ROW] && !set_keys(s, chosen->texts[SET_ROW], &f)) {
        return command_misused(args->command, "--set: %s", f.text);
    }
    arguments_override(args, &s->filter);
    s->filter_given |= args->settings_given;
    return scenario_complete(s, &f) ? EXIT_DONE : command_failed(args->command, &f);
}

void sim_options_set_mode(const sim_options *chosen, int mode, scenario *s, sim_job *job) {
    scenario_set_mode(s, mode == SIM_MODE_LAW ? TANGO_MODE_NOMINAL : mode);
    job->law = mode == SIM_MODE_LAW ? chosen->law : NULL;
    job->law_timeout_s = chosen->law_timeout_s;
}

run_word sim_mode_word(int mode) {
    return mode == SIM_MODE_LAW ? (run_word){LAW_MODE_NAME} : run_mode_word(mode);
}

static void print_flag(FILE *out, const char *name, const char *value) {
    fputs(" --", out);
    for (; *name; name++) {
        fputc(*name == '_' ? '-' : *name, out);
    }
    const char *quote = value[strcspn(value, " \t\n\"'\\$`&|;<>()*?[]{}~#!")] ? "'" : "";
    fprintf(out, " %s", quote);
    for (; *value; value++) {
        fprintf(out, *value == '\'' ? "'\\%c'" : "%c", *value);
    }
    fputs(quote, out);
}

void sim_options_print(FILE *out, const sim_options *chosen, const arguments *args, int mode) {
    if (mode == SIM_MODE_LAW) {
        print_flag(out, "law", chosen->law);
    } else {
        print_flag(out, "mode", run_mode_word(mode).text);
    }
    for (size_t i = 0; i <= SET_ROW; i++) {
        if (chosen->texts[i]) {
            print_flag(out, i == SET_ROW ? "set" : FLAGS[i].flag, chosen->texts[i]);
        }
    }
    const tango_setting_info *info = NULL;
    for (size_t i = 0; (info = tango_setting_at(i)) != NULL; i++) {
        if ((args->settings_given >> i & 1U) && strcmp(info->key, "mode") != 0) {
            char value[64];
            setting_to_text(args->settings, info, value, sizeof value);
            print_flag(out, info->key, value);
        }
    }
}
