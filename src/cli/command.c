#include "cli/command.h"

#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/setting_text.h"
#include "cli/help.h"
#include "formats/settings_file.h"

/* Codes of getopt_long, past those of single letters. */
enum {
    MAX_OPTIONS = 64,
    MAX_SETTINGS = 64,
    CODE_CONFIG = 256,
    CODE_OPTION,
    CODE_SETTING = CODE_OPTION + MAX_OPTIONS
};

typedef struct {
    struct option rows[MAX_OPTIONS + MAX_SETTINGS + 3];
    char setting_flags[MAX_SETTINGS][sizeof((tango_setting_info){0}).key];
    const char *option_texts[MAX_OPTIONS];
    const char *setting_texts[MAX_SETTINGS];
    const char *config_path;
} flag_table;

int command_failed(const command *self, const fault *f) {
    fprintf(stderr, "tango %s: %s\n", self->name, f->text);
    return EXIT_FAILED;
}

int command_misused(const command *self, const char *format, ...) {
    fprintf(stderr, "tango %s: ", self->name);
    va_list args;
    va_start(args, format);
    vfprintf(stderr, format, args);
    va_end(args);
    fprintf(stderr, "\nusage: tango %s %s (--help says more)\n", self->name, self->arguments);
    return EXIT_USAGE;
}

static bool stop(arguments *args, int exit_status) {
    args->exit_status = exit_status;
    return false;
}

static void list_flags(const arguments *args, flag_table *table) {
    struct option *row = table->rows;
    *row++ = (struct option){"help", no_argument, NULL, 'h'};
    for (int i = 0; i < (int)args->option_count && i < MAX_OPTIONS; i++) {
        const option *o = &args->options[i];
        *row++ = (struct option){o->name, o->flag ? no_argument : required_argument, NULL,
                                 CODE_OPTION + i};
    }
    if (!args->settings) {
        return;
    }
    *row++ = (struct option){"config", required_argument, NULL, CODE_CONFIG};
    const tango_setting_info *info = NULL;
    for (int i = 0; i < MAX_SETTINGS && (info = tango_setting_at((size_t)i)) != NULL; i++) {
        char *flag = table->setting_flags[i];
        for (size_t k = 0; info->key[k]; k++) {
            flag[k] = (char)(info->key[k] == '_' ? '-' : info->key[k]);
        }
        *row++ = (struct option){flag, required_argument, NULL, CODE_SETTING + i};
    }
}

/* getopt_long takes abbreviations, which a flag added later could make ambiguous. */
static bool spelt_out(const char *typed, const char *name) {
    return strcspn(typed + 2, "=") == strlen(name);
}

static bool collect(arguments *args, flag_table *table, int argc, char **argv) {
    opterr = 0;
    int code = 0;
    int row = 0;
    while ((code = getopt_long(argc, argv, ":h", table->rows, &row)) != -1) {
        if (code == 'h') {
            help_print(args);
            return stop(args, EXIT_DONE);
        }
        const char *typed = argv[optind - (optarg == argv[optind - 1] ? 2 : 1)];
        if (code == ':') {
            return stop(args, command_misused(args->command, "%s needs a value", typed));
        }
        if (code == '?' && optopt > 0 && optopt < CODE_CONFIG) {
            return stop(args, command_misused(args->command, "unknown flag -%c", optopt));
        }
        if (code == '?' || !spelt_out(typed, table->rows[row].name)) {
            return stop(args, command_misused(args->command, "unknown flag %s", typed));
        }
        if (code == CODE_CONFIG) {
            table->config_path = optarg;
        } else if (code >= CODE_SETTING) {
            table->setting_texts[code - CODE_SETTING] = optarg;
        } else {
            table->option_texts[code - CODE_OPTION] = optarg ? optarg : "";
        }
    }
    args->operands = argv + optind;
    args->operand_count = (size_t)(argc - optind);
    return true;
}

static bool store_option(const option *o, const char *text, fault *f) {
    double value = 0;
    if (o->flag) {
        *o->flag = true;
    } else if (o->text) {
        *o->text = text;
    } else if (o->real) {
        return value_from_text(TANGO_SETTING_REAL, "", o->min, o->max, text, o->real, f);
    } else if (value_from_text(o->choice ? TANGO_SETTING_CHOICE : TANGO_SETTING_INTEGER, o->choices,
                               o->min, o->max, text, &value, f)) {
        *(o->choice ? o->choice : o->integer) = (int)value;
    } else {
        return false;
    }
    return true;
}

static bool apply_options(arguments *args, const flag_table *table) {
    for (size_t i = 0; i < args->option_count; i++) {
        const option *o = &args->options[i];
        const char *text = table->option_texts[i];
        fault f;
        if (!text && o->required) {
            return stop(args, command_misused(args->command, "--%s is required", o->name));
        }
        if (text && !store_option(o, text, &f)) {
            return stop(args, command_misused(args->command, "--%s: %s", o->name, f.text));
        }
    }
    return true;
}

static bool apply_settings(arguments *args, const flag_table *table) {
    fault f;
    if (table->config_path &&
        !settings_file_read(table->config_path, args->settings, &args->settings_given, &f)) {
        return stop(args, command_failed(args->command, &f));
    }
    for (size_t i = 0; i < MAX_SETTINGS; i++) {
        if (!table->setting_texts[i]) {
            continue;
        }
        if (!setting_from_text(args->settings, tango_setting_at(i), table->setting_texts[i], &f)) {
            return stop(
                args, command_misused(args->command, "--%s: %s", table->setting_flags[i], f.text));
        }
        args->settings_given |= UINT64_C(1) << i;
    }
    return settings_validate(args->settings, &f) ||
           stop(args, command_misused(args->command, "%s", f.text));
}

bool arguments_parse(arguments *args, int argc, char **argv) {
    flag_table table = {0};
    list_flags(args, &table);
    if (!collect(args, &table, argc, argv)) {
        return false;
    }
    if (args->operand_count < args->min_operands) {
        return stop(args, command_misused(args->command, "an argument is missing"));
    }
    if (args->operand_count > args->max_operands) {
        return stop(args, command_misused(args->command, "unexpected argument '%s'",
                                          args->operands[args->max_operands]));
    }
    return apply_options(args, &table) && (!args->settings || apply_settings(args, &table));
}

void arguments_warn_if_idle(const arguments *args, const tango_settings *settings) {
    if (arguments_gave(args, "min_metric") && settings->mode == TANGO_MODE_GUARD &&
        settings->threshold == TANGO_THRESHOLD_ADAPTIVE) {
        warn_user("guard derives its own threshold; add --threshold fixed to hold min_metric");
    }
}

bool arguments_gave(const arguments *args, const char *key) {
    const tango_setting_info *info = setting_find(key);
    return info && (args->settings_given >> (size_t)(info - tango_setting_at(0)) & 1U);
}

void arguments_override(const arguments *args, tango_settings *settings) {
    const tango_setting_info *info = NULL;
    for (size_t i = 0; (info = tango_setting_at(i)) != NULL; i++) {
        if (args->settings_given >> i & 1U) {
            /* It passed the same range check when it was read. */
            const tango_error accepted =
                tango_setting_set(settings, info, tango_setting_get(args->settings, info));
            (void)accepted;
        }
    }
}
