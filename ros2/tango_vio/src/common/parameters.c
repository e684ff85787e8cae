#include "common/parameters.h"

#include <rosidl_runtime_c/string_functions.h>
#include <stdio.h>
#include <string.h>

#include "base/setting_text.h"
#include "formats/files/file_path.h"

typedef struct {
    const tango_setting_info *info; /* null: there is no such parameter */
    size_t index;
    size_t offset; /* in the configuration */
    bool at_start;
} parameter;

static parameter parameter_at(const parameter_set *set, size_t index) {
    size_t passed = 0;
    for (size_t t = 0; t < set->table_count && index < MAX_PARAMETERS; t++) {
        const parameter_table *table = &set->tables[t];
        const tango_setting_info *info;
        for (size_t row = 0; (info = table->at(row)) != NULL; row++) {
            if (passed++ == index) {
                const bool fixed = table->fixed_key && strcmp(info->key, table->fixed_key) == 0;
                return (parameter){info, index, table->offset + info->offset,
                                   table->at_start || fixed};
            }
        }
    }
    return (parameter){0};
}

static parameter parameter_named(const parameter_set *set, const char *name) {
    parameter p = parameter_at(set, 0);
    for (size_t i = 1; p.info && strcmp(p.info->key, name) != 0; i++) {
        p = parameter_at(set, i);
    }
    return p;
}

const char *parameters_name_at(const parameter_set *set, size_t index) {
    const parameter p = parameter_at(set, index);
    return p.info ? p.info->key : NULL;
}

bool parameters_given(const parameter_set *set, const char *name) {
    const parameter p = parameter_named(set, name);
    return p.info && set->given[p.index];
}

/* Free text is a choice without a list. */
static bool is_text(const tango_setting_info *info) {
    return info->kind == TANGO_SETTING_CHOICE && !info->choices[0];
}

static uint8_t type_of(const tango_setting_info *info) {
    static const uint8_t types[] = {[TANGO_SETTING_REAL] = TYPE_DOUBLE,
                                    [TANGO_SETTING_INTEGER] = TYPE_INTEGER,
                                    [TANGO_SETTING_CHOICE] = TYPE_STRING,
                                    [TANGO_SETTING_SWITCH] = TYPE_BOOL};
    return types[info->kind];
}

static bool set_field(void *field, const tango_setting_info *info, const parameter_value *value,
                      fault *f) {
    static const char *const expected[] = {[TYPE_BOOL] = "true or false",
                                           [TYPE_INTEGER] = "a whole number",
                                           [TYPE_DOUBLE] = "a number",
                                           [TYPE_STRING] = "a string"};
    const uint8_t type = type_of(info);
    /* YAML reads a bare `off` as false. */
    if (type == TYPE_STRING && value->type == TYPE_BOOL && !value->bool_value &&
        choice_index(info->choices, "off") >= 0) {
        *(int *)field = choice_index(info->choices, "off");
        return true;
    }
    if (value->type != type && !(value->type == TYPE_INTEGER && type == TYPE_DOUBLE)) {
        return FAIL(f, "expected %s", expected[type]);
    }
    if (type == TYPE_BOOL) {
        *(bool *)field = value->bool_value;
        return true;
    }
    if (is_text(info)) {
        return snprintf(field, sizeof(file_path), "%s", value->string_value.data) <
                   (int)sizeof(file_path) ||
               FAIL(f, "it is too long");
    }
    char digits[32];
    snprintf(digits, sizeof digits, "%.17g",
             value->type == TYPE_INTEGER ? (double)value->integer_value : value->double_value);
    double number;
    if (!value_from_text(info->kind, info->choices, info->min, info->max,
                         type == TYPE_STRING ? value->string_value.data : digits, &number, f)) {
        return false;
    }
    if (type == TYPE_DOUBLE) {
        *(double *)field = number;
    } else {
        *(int *)field = (int)number;
    }
    return true;
}

bool parameters_set(parameter_set *set, void *config, const char *name,
                    const parameter_value *value, bool running, fault *f) {
    const parameter p = parameter_named(set, name);
    if (!p.info) {
        return FAIL(f, "there is no parameter %s", name);
    }
    if (running && p.at_start) {
        return FAIL(f, "parameter %s is read only at start", name);
    }
    set->given[p.index] = set->given[p.index] || !running;
    return set_field((char *)config + p.offset, p.info, value, f) ||
           FAIL(f, "parameter %s: %s", name, f->text);
}

void parameters_get(const parameter_set *set, const char *name, parameter_value *value) {
    const parameter p = parameter_named(set, name);
    if (!p.info) {
        return;
    }
    const void *field = (const char *)set->config + p.offset;
    value->type = type_of(p.info);
    if (value->type == TYPE_BOOL) {
        value->bool_value = *(const bool *)field;
    } else if (value->type == TYPE_INTEGER) {
        value->integer_value = *(const int *)field;
    } else if (value->type == TYPE_DOUBLE) {
        value->double_value = *(const double *)field;
    } else if (is_text(p.info)) {
        rosidl_runtime_c__String__assign(&value->string_value, field);
    } else {
        char word[sizeof p.info->choices];
        choice_word(p.info->choices, *(const int *)field, word, sizeof word);
        rosidl_runtime_c__String__assign(&value->string_value, word);
    }
}

void parameters_describe(const parameter_set *set, const char *name,
                         rcl_interfaces__msg__ParameterDescriptor *descriptor) {
    rosidl_runtime_c__String__assign(&descriptor->name, name);
    const parameter p = parameter_named(set, name);
    if (!p.info) {
        return;
    }
    descriptor->type = type_of(p.info);
    descriptor->read_only = p.at_start;
    rosidl_runtime_c__String__assign(&descriptor->description, p.info->help);
    /* The range is given as text, since a FloatingPointRange with an infinite end upsets tools. */
    char range[64];
    snprintf(range, sizeof range, "from %g to %g", p.info->min, p.info->max);
    if (descriptor->type != TYPE_BOOL) {
        rosidl_runtime_c__String__assign(&descriptor->additional_constraints,
                                         descriptor->type == TYPE_STRING ? p.info->choices : range);
    }
}
