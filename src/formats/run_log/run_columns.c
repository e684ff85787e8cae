#include "formats/run_log/run_columns.h"

#include <string.h>

#include "base/setting_text.h"

enum {
    SIM = 1U << RUN_SOURCE_SIM,
    FLY = 1U << RUN_SOURCE_FLY,
    VIO = 1U << RUN_SOURCE_VIO,
    FILTER = SIM | FLY | 1U << RUN_SOURCE_REPLAY,
    ESTIMATOR = SIM | FLY | VIO,
    ALL = FILTER | VIO
};

#define AT(field) offsetof(run_row, field)

const run_column run_columns[] = {
    {"t", AT(t_s), ALL, 15},
    {"features", AT(features), FILTER, 9},
    {"metric", AT(metric), FILTER, 12},
    {"true_metric", AT(true_metric), SIM, 9},
    {"min_metric", AT(min_metric), FILTER, 9},
    {"slack", AT(slack), FILTER, 9},
    {"persistent", AT(persistent), ALL, 9},
    {"triangulated", AT(triangulated), ALL, 9},
    {"residual_nom", AT(residual_nom_per_s), FILTER, 7},
    {"residual", AT(residual_per_s), FILTER, 7},
    {"v_nom_x", AT(v_nom_mps.x), FILTER, 7},
    {"v_nom_y", AT(v_nom_mps.y), FILTER, 7},
    {"v_nom_z", AT(v_nom_mps.z), FILTER, 7},
    {"v_cmd_x", AT(v_cmd_mps.x), FILTER, 7},
    {"v_cmd_y", AT(v_cmd_mps.y), FILTER, 7},
    {"v_cmd_z", AT(v_cmd_mps.z), FILTER, 7},
    {"v_x", AT(v_mps.x), ALL, 7},
    {"v_y", AT(v_mps.y), ALL, 7},
    {"v_z", AT(v_mps.z), ALL, 7},
    {"x", AT(p_m.x), ALL, 10},
    {"y", AT(p_m.y), ALL, 10},
    {"z", AT(p_m.z), ALL, 10},
    {"yaw", AT(yaw_rad), ALL, 7},
    {"true_x", AT(p_true_m.x), SIM, 10},
    {"true_y", AT(p_true_m.y), SIM, 10},
    {"true_z", AT(p_true_m.z), SIM, 10},
    {"path_x", AT(p_path_m.x), SIM | FLY, 10},
    {"path_y", AT(p_path_m.y), SIM | FLY, 10},
    {"path_z", AT(p_path_m.z), SIM | FLY, 10},
    {"path_error", AT(path_error_m), SIM | FLY, 7},
    {"frame_age_ms", AT(frame_age_ms), FLY, 6},
    {"step_ms", AT(step_ms), FLY, 6},
    {"latency_ms", AT(latency_ms), FLY, 6},
    {"tick_late_ms", AT(tick_late_ms), FLY, 6},
    {"pace", AT(pace_s), FILTER, 5},
    {"spacing", AT(spacing_s), FILTER, 5},
    {"needed_spacing", AT(needed_spacing_s), FILTER, 5},
    {"health", AT(health), ESTIMATOR, 1},
    {"position_sigma", AT(position_sigma_m), ESTIMATOR, 4},
    {"rejected", AT(rejected), ESTIMATOR, 3},
    {"barometer_state", AT(aids[AID_BAROMETER].state), ESTIMATOR, 2},
    {"barometer_innovation", AT(aids[AID_BAROMETER].innovation_m), ESTIMATOR, 4},
    {"barometer_sigma", AT(aids[AID_BAROMETER].sigma_m), ESTIMATOR, 4},
    {"rangefinder_state", AT(aids[AID_RANGEFINDER].state), ESTIMATOR, 2},
    {"rangefinder_innovation", AT(aids[AID_RANGEFINDER].innovation_m), ESTIMATOR, 4},
    {"rangefinder_sigma", AT(aids[AID_RANGEFINDER].sigma_m), ESTIMATOR, 4},
    {"gps_state", AT(aids[AID_GPS].state), ESTIMATOR, 2},
    {"gps_innovation", AT(aids[AID_GPS].innovation_m), ESTIMATOR, 4},
    {"gps_sigma", AT(aids[AID_GPS].sigma_m), ESTIMATOR, 4},
    {"gps", AT(gps), SIM | FLY, 1},
    {"autopilot_x", AT(p_autopilot_m.x), SIM | FLY, 8},
    {"autopilot_y", AT(p_autopilot_m.y), SIM | FLY, 8},
    {"autopilot_z", AT(p_autopilot_m.z), SIM | FLY, 8},
    {"mismatch", AT(mismatch), SIM | FLY, 4},
    {"mismatch_level", AT(mismatch_level_m), SIM | FLY, 4},
    {"mismatch_height", AT(mismatch_height_m), SIM | FLY, 4},
};

const run_column run_word_columns[] = {
    {"state", AT(state), SIM | FLY, 0},
    {"reason", AT(reason), SIM | FLY, 0},
    {"warning", AT(warning), FILTER, 0},
    {"would_stop", AT(would_stop), SIM | FLY, 0},
};

const char *run_row_get_word(const run_row *row, const run_column *column) {
    const char *word;
    memcpy(&word, (const char *)row + column->offset, sizeof word);
    return word;
}

void run_row_set_word(run_row *row, const run_column *column, const char *word) {
    memcpy((char *)row + column->offset, &word, sizeof word);
}

double run_row_get(const run_row *row, const run_column *column) {
    double value;
    memcpy(&value, (const char *)row + column->offset, sizeof value);
    return value;
}

void run_row_set(run_row *row, const run_column *column, double value) {
    memcpy((char *)row + column->offset, &value, sizeof value);
}

const char *run_mode_choices(void) { return setting_find("mode")->choices; }

run_word run_mode_word(int mode) {
    run_word word;
    choice_word(run_mode_choices(), mode, word.text, sizeof word.text);
    return word;
}

run_word run_source_word(run_source source) {
    run_word word;
    choice_word(RUN_SOURCE_CHOICES, (int)source, word.text, sizeof word.text);
    return word;
}
