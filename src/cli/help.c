#include "cli/help.h"

#include <stdio.h>
#include <string.h>

#include "base/setting_text.h"

enum { FLAG_COLUMN = 28 };

static void print_flag(const char *name, const char *value, const char *help, const char *preset) {
    int width = printf("  --");
    for (; *name; name++, width++) {
        putchar(*name == '_' ? '-' : *name);
    }
    width += *value ? printf(" %s", value) : 0;
    if (width > FLAG_COLUMN - 2) {
        putchar('\n');
        width = 0;
    }
    printf("%*s%s", FLAG_COLUMN - width, "", help);
    if (*preset) {
        printf(" [%s]", preset);
    }
    putchar('\n');
}

static void print_option(const option *o) {
    char preset[128] = "";
    const char *value = o->value ? o->value : "";
    if (o->choice) {
        value = o->choices;
        if (*o->choice >= 0) {
            choice_word(o->choices, *o->choice, preset, sizeof preset);
        }
    } else if (o->real || o->integer) {
        const double number = o->real ? *o->real : *o->integer;
        if (number >= o->min && number <= o->max) {
            value_to_text(TANGO_SETTING_REAL, "", number, preset, sizeof preset);
        }
    } else if (o->text && *o->text) {
        snprintf(preset, sizeof preset, "%s", *o->text);
    }
    print_flag(o->name, value, o->help, o->required ? "required" : preset);
}

static void print_filter_flags(const arguments *args) {
    puts("\nfilter flags:");
    print_flag("config", "FILE", "the same settings from YAML; flags win", "");
    const tango_setting_info *info = NULL;
    for (size_t i = 0; (info = tango_setting_at(i)) != NULL; i++) {
        char usual[64];
        char other[64];
        char preset[192];
        setting_to_text(args->settings, info, usual, sizeof usual);
        setting_to_text(args->other_defaults ? args->other_defaults : args->settings, info, other,
                        sizeof other);
        if (strcmp(usual, other) == 0) {
            snprintf(preset, sizeof preset, "%s", usual);
        } else {
            snprintf(preset, sizeof preset, "%s %s, else %s", other, args->other_case, usual);
        }
        const char *number = info->kind == TANGO_SETTING_INTEGER ? "N" : "X";
        print_flag(info->key, info->choices[0] ? info->choices : number, info->help, preset);
    }
}

void help_print(const arguments *args) {
    const command *c = args->command;
    printf("usage: tango %s %s\n\n%s\n", c->name, c->arguments, c->summary);
    if (c->details) {
        printf("\n%s", c->details);
    }
    if (args->option_count > 0) {
        puts("\nflags:");
    }
    for (size_t i = 0; i < args->option_count; i++) {
        print_option(&args->options[i]);
    }
    if (args->settings) {
        print_filter_flags(args);
    }
    printf("\nexample:\n  %s\n", c->example);
}
