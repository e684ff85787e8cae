#include "base/setting_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool parse_number(const char *text, double *value) {
    char *end = NULL;
    *value = strtod(text, &end);
    return end != text && *end == '\0' && !isnan(*value);
}

void choice_word(const char *choices, int index, char *word, size_t size) {
    for (; index > 0 && *choices; choices++) {
        index -= *choices == '|';
    }
    snprintf(word, size, "%.*s", (int)strcspn(choices, "|"), choices);
}

int choice_index(const char *choices, const char *word) {
    for (int index = 0;; index++) {
        char choice[64];
        choice_word(choices, index, choice, sizeof choice);
        if (!choice[0]) {
            return -1;
        }
        if (strcasecmp(choice, word) == 0) {
            return index;
        }
    }
}

bool value_from_text(tango_setting_kind kind, const char *choices, double min, double max,
                     const char *text, double *value, fault *f) {
    if (kind == TANGO_SETTING_SWITCH) {
        const int index = choice_index("false|true|off|on|no|yes|0|1", text);
        *value = index % 2;
        return index >= 0 || FAIL(f, "expected true or false, not '%.60s'", text);
    }
    if (kind == TANGO_SETTING_CHOICE) {
        *value = choice_index(choices, text);
        return *value >= 0 || FAIL(f, "expected one of %s, not '%.60s'", choices, text);
    }
    const bool whole = kind == TANGO_SETTING_INTEGER;
    if (!parse_number(text, value) || *value < min || *value > max ||
        (whole && *value != floor(*value))) {
        return FAIL(f, "expected a %snumber from %.10g to %.10g, not '%.60s'",
                    whole ? "whole " : "", min, max, text);
    }
    return true;
}

void value_to_text(tango_setting_kind kind, const char *choices, double value, char *text,
                   size_t size) {
    if (kind == TANGO_SETTING_CHOICE) {
        choice_word(choices, (int)value, text, size);
    } else if (kind == TANGO_SETTING_SWITCH) {
        snprintf(text, size, "%s", value != 0 ? "true" : "false");
    } else {
        snprintf(text, size, "%.15g", value);
    }
}

const tango_setting_info *setting_find(const char *key) {
    const tango_setting_info *info = NULL;
    for (size_t index = 0; (info = tango_setting_at(index)) != NULL; index++) {
        size_t i = 0;
        while (key[i] && info->key[i] == (key[i] == '-' ? '_' : key[i])) {
            i++;
        }
        if (!key[i] && !info->key[i]) {
            break;
        }
    }
    return info;
}

bool setting_from_text(tango_settings *settings, const tango_setting_info *info, const char *text,
                       fault *f) {
    double value = 0;
    if (!value_from_text(info->kind, info->choices, info->min, info->max, text, &value, f)) {
        return false;
    }
    const tango_error error = tango_setting_set(settings, info, value);
    return error == TANGO_OK || FAIL(f, "%s", tango_error_text(error));
}

void setting_to_text(const tango_settings *settings, const tango_setting_info *info, char *text,
                     size_t size) {
    value_to_text(info->kind, info->choices, tango_setting_get(settings, info), text, size);
}

bool settings_validate(const tango_settings *settings, fault *f) {
    const tango_setting_info *bad = tango_settings_check(settings);
    if (!bad) {
        return true;
    }
    char value[64];
    setting_to_text(settings, bad, value, sizeof value);
    return FAIL(f, "setting %s cannot be %s (%s)", bad->key, value, bad->help);
}
