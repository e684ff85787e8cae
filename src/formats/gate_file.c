#include "formats/gate_file.h"

#include "formats/text/yml.h"

static bool read_keys(const yml_node *root, estimator_gates *g, fault *f) {
    if (!yml_get(root, "max_clones") && !yml_get(root, "fi_max_cond_number")) {
        return FAIL_AT(f, root->path, 0,
                       "has neither max_clones nor fi_max_cond_number, so it is not an OpenVINS "
                       "estimator_config.yaml");
    }
    const yml_node *misspelt = yml_misspelling(root, "fi_max_cond_number");
    if (misspelt && !yml_get(root, "fi_max_cond_number")) {
        return YML_FAIL(f, misspelt, "unknown key '%s'; is it fi_max_cond_number?", misspelt->key);
    }
    return yml_number(yml_get(root, "fi_max_cond_number"), 10, 1e12, &g->max_condition, f) &&
           yml_number(yml_get(root, "fi_max_dist"), 0.01, 1e12, &g->max_range_m, f) &&
           yml_number(yml_get(root, "fi_max_baseline"), 0.01, 1e12, &g->max_range_over_baseline,
                      f) &&
           yml_number(yml_get(root, "track_frequency"), 0.1, 10000, &g->rate_hz, f) &&
           yml_integer(yml_get(root, "max_clones"), 2, TANGO_MAX_POSES, &g->window, f) &&
           yml_integer(yml_get(root, "max_slam"), 0, TANGO_MAX_FEATURES, &g->feature_capacity, f) &&
           yml_file(yml_get(root, "relative_config_imucam"), &g->camera, f);
}

bool gate_file_read(const char *path, estimator_gates *gates, fault *f) {
    *gates = (estimator_gates){.max_condition = 10000,
                               .max_range_m = 60,
                               .max_range_over_baseline = 40,
                               .rate_hz = 20,
                               .window = 11,
                               .feature_capacity = 25};
    yml_node *root = yml_load(path, f);
    const bool done = root && read_keys(root, gates, f);
    yml_free(root);
    return done;
}
