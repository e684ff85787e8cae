#include "common/overrides.h"

#include <fnmatch.h>
#include <rcl_yaml_param_parser/parser.h>
#include <stdio.h>
#include <string.h>

#include "formats/files/file_path.h"

/* In a parameter file's node names, * stands for one part of a name and ** for any number. */
static bool names_node(const char *pattern, const char *name) {
    pattern += pattern[0] == '/';
    if (!strstr(pattern, "**")) {
        return fnmatch(pattern, name + 1, FNM_PATHNAME) == 0;
    }
    const char *any = strstr(pattern, "**/");
    file_path without;
    snprintf(without.text, sizeof without.text, "%.*s%s", any ? (int)(any - pattern) : 0, pattern,
             any ? any + 3 : pattern);
    return fnmatch(pattern, name + 1, 0) == 0 || fnmatch(without.text, name + 1, 0) == 0;
}

/* It borrows the text. An array has no type here, since no parameter takes one. */
static parameter_value value_of(const rcl_variant_t *given) {
    if (given->bool_value) {
        return (parameter_value){.type = TYPE_BOOL, .bool_value = *given->bool_value};
    }
    if (given->integer_value) {
        return (parameter_value){.type = TYPE_INTEGER, .integer_value = *given->integer_value};
    }
    if (given->double_value) {
        return (parameter_value){.type = TYPE_DOUBLE, .double_value = *given->double_value};
    }
    return (parameter_value){.type = given->string_value ? TYPE_STRING : 0,
                             .string_value.data = given->string_value};
}

static bool apply_all(const ros_node *n, parameter_set *set, const rcl_params_t *all,
                      const char *source, fault *f) {
    const char *name = rcl_node_get_fully_qualified_name(&n->handle);
    bool named = false;
    for (size_t i = 0; all && i < all->num_nodes; i++) {
        if (!names_node(all->node_names[i], name)) {
            continue;
        }
        named = true;
        const rcl_node_params_t *given = &all->params[i];
        for (size_t k = 0; k < given->num_params; k++) {
            const parameter_value value = value_of(&given->parameter_values[k]);
            if (!parameters_set(set, set->config, given->parameter_names[k], &value, false, f)) {
                return FAIL_AT(f, source, 0, "%s", f->text);
            }
        }
    }
    if (!named) {
        node_log(n, LOG_WARN, "%s: nothing in it is for %s", source, name);
    }
    return true;
}

static bool apply_argument(const ros_node *n, parameter_set *set, const char *flag,
                           const char *source, fault *f) {
    const char *const argv[] = {RCL_ROS_ARGS_FLAG, flag, source};
    rcl_arguments_t parsed = rcl_get_zero_initialized_arguments();
    if (!node_check(rcl_parse_arguments(3, argv, rcl_get_default_allocator(), &parsed), source,
                    f)) {
        return false;
    }
    rcl_params_t *all = NULL;
    const bool ok = node_check(rcl_arguments_get_param_overrides(&parsed, &all), source, f) &&
                    apply_all(n, set, all, source, f);
    rcl_yaml_node_struct_fini(all);
    return node_check(rcl_arguments_fini(&parsed), source, f) && ok;
}

/* One argument at a time, so that the last wins. When rcl merges them, a parameter given as 5 and
 * then as 2.5 keeps both values, and nothing says which came later. */
bool overrides_apply(const ros_node *n, parameter_set *set, int argc, const char *const *argv,
                     fault *f) {
    for (int i = 1; i + 1 < argc; i++) {
        const bool sets = strcmp(argv[i], RCL_PARAM_FILE_FLAG) == 0 ||
                          strcmp(argv[i], RCL_PARAM_FLAG) == 0 ||
                          strcmp(argv[i], RCL_SHORT_PARAM_FLAG) == 0;
        if (sets && !apply_argument(n, set, argv[i], argv[i + 1], f)) {
            return false;
        }
    }
    return true;
}
