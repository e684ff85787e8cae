#include "sim/scenario/drawn_sortie.h"

#include <string.h>

#include "formats/files/file_path.h"

bool scenario_is_drawn(const char *name_or_path) {
    return (strcmp(name_or_path, RANDOM_SORTIE_NAME) == 0 ||
            strcmp(name_or_path, DENIED_SORTIE_NAME) == 0) &&
           (!file_path_exists(name_or_path) || file_path_is_folder(name_or_path));
}

bool scenario_open(const char *name_or_path, uint64_t seed, scenario *s, fault *f) {
    if (!scenario_is_drawn(name_or_path)) {
        return scenario_load(name_or_path, s, f);
    }
    (strcmp(name_or_path, RANDOM_SORTIE_NAME) == 0 ? random_sortie_draw : denied_sortie_draw)(seed,
                                                                                              s);
    return true;
}
