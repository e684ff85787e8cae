#include <fnmatch.h>
#include <rcl_yaml_param_parser/parser.h>
#include <string.h>

#include "node.h"

/* In a parameter file's node names, * stands for one part of a name and ** for any number. */
static bool names_node(const char *pattern, const char *name) {
    pattern += pattern[0] == '/';
    if (!strstr(pattern, "**")) {
        return fnmatch(pattern, name + 1, FNM_PATHNAME) == 0;
    }
    const char *any = strstr(pattern, "**/");
    path_name without;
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

bool overrides_apply(node *n, fault *f) {
    rcl_params_t *all = NULL;
    bool ok = node_check(rcl_arguments_get_param_overrides(&n->context.global_arguments, &all),
                         "reading the parameters", f);
    const char *name = rcl_node_get_fully_qualified_name(&n->handle);
    bool named = false;
    for (size_t i = 0; ok && all && i < all->num_nodes; i++) {
        if (!names_node(all->node_names[i], name)) {
            continue;
        }
        named = true;
        const rcl_node_params_t *given = &all->params[i];
        for (size_t k = 0; ok && k < given->num_params; k++) {
            const parameter_value value = value_of(&given->parameter_values[k]);
            ok = config_set(&n->relay.config, given->parameter_names[k], &value, false, f);
        }
    }
    if (all && all->num_nodes > 0 && !named) {
        node_log(n, RCUTILS_LOG_SEVERITY_WARN, "none of the parameters given is for %s", name);
    }
    rcl_yaml_node_struct_fini(all);
    return ok;
}
