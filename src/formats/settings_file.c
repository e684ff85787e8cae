#include "formats/settings_file.h"

#include "base/setting_text.h"

#include <stdio.h>
#include <string.h>

enum { SETTINGS_VERSION = 1 };

static bool check_keys(const yml_node *map, fault *f) {
    char keys[2048] = "version";
    const tango_setting_info *info = NULL;
    for (size_t i = 0; (info = tango_setting_at(i)) != NULL; i++) {
        const size_t used = strlen(keys);
        snprintf(keys + used, sizeof keys - used, "|%s", info->key);
    }
    return yml_known_keys(map, keys, f);
}

static bool read_setting(const yml_node *node, const tango_setting_info *info,
                         tango_settings *settings, fault *f) {
    if (info->kind == TANGO_SETTING_REAL) {
        double value = 0;
        return yml_number(node, info->min, info->max, &value, f) &&
               (tango_setting_set(settings, info, value) == TANGO_OK ||
                YML_FAIL(f, node, "%s cannot be %g", info->key, value));
    }
    const char *text = "";
    return yml_text(node, &text, f) && (setting_from_text(settings, info, text, f) ||
                                        YML_FAIL(f, node, "%s: %s", info->key, f->text));
}

bool settings_from_yml(const yml_node *map, tango_settings *settings, uint64_t *given, fault *f) {
    /* The version first: a newer file's keys are not misspelt. */
    if (!yml_version(map, SETTINGS_VERSION, f) || !check_keys(map, f)) {
        return false;
    }
    const tango_setting_info *info = NULL;
    for (size_t i = 0; (info = tango_setting_at(i)) != NULL; i++) {
        const yml_node *node = yml_get(map, info->key);
        if (node && !read_setting(node, info, settings, f)) {
            return false;
        }
        if (node && given) {
            *given |= UINT64_C(1) << i;
        }
    }
    return true;
}

bool settings_file_read(const char *path, tango_settings *settings, uint64_t *given, fault *f) {
    yml_node *root = yml_load(path, f);
    const bool is_read = root && settings_from_yml(root, settings, given, f);
    yml_free(root);
    return is_read;
}
