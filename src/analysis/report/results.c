#include "analysis/report/results.h"

#include <math.h>
#include <string.h>

#include "base/array.h"
#include "formats/run_log/run_columns.h"

enum { LABEL_WIDTH = 22, CELL_WIDTH = 17 };

static const char SPREAD_NOTE[] = "Medians, with half the interquartile range in brackets.";

typedef enum { ROW_HEADING, ROW_MEDIAN, ROW_WORST, ROW_OVER_NOMINAL, ROW_ARRIVALS } row_kind;

typedef struct {
    const char *label;
    row_kind kind;
    campaign_figure figure;
    int decimals;
} result_row;

static const result_row rows[] = {
    {"", ROW_HEADING, FIGURE_COUNT, 0},
    {"Distance flown, m", ROW_MEDIAN, FIGURE_DISTANCE, 1},
    {"  over nominal, %", ROW_OVER_NOMINAL, FIGURE_DISTANCE, 1},
    {"  without GPS, m", ROW_MEDIAN, FIGURE_WITHOUT_GPS, 1},
    {"Drift, %", ROW_MEDIAN, FIGURE_DRIFT, 3},
    {"RPE over 1 s, m", ROW_MEDIAN, FIGURE_RPE, 3},
    {"ATE, m", ROW_MEDIAN, FIGURE_ATE, 3},
    {"  worst", ROW_WORST, FIGURE_ATE, 3},
    {"Furthest from path, m", ROW_MEDIAN, FIGURE_PATH_ERROR, 1},
    {"  worst", ROW_WORST, FIGURE_PATH_ERROR, 1},
    {"From goal at end, m", ROW_MEDIAN, FIGURE_FINAL_ERROR, 1},
    {"Landing error, m", ROW_MEDIAN, FIGURE_LANDING_ERROR, 2},
    {"  worst", ROW_WORST, FIGURE_LANDING_ERROR, 2},
    {"Arrived", ROW_ARRIVALS, FIGURE_COUNT, 0},
};

typedef struct {
    char text[80];
} result_cell;

static bool has_seeds(const campaign_scene *scene) {
    bool several = false;
    for (size_t variant = 0; variant < VARIANT_COUNT; variant++) {
        several = several || scene->variants[variant].count > 1;
    }
    return several;
}

static bool shows_row(const campaign_scene *scene, const result_row *row) {
    if (row->kind == ROW_OVER_NOMINAL) {
        size_t filtered = 0;
        for (size_t variant = VARIANT_NOMINAL + 1; variant < VARIANT_COUNT; variant++) {
            filtered += scene->variants[variant].count;
        }
        /* A nominal flight that was cut short is no measure of extra distance. */
        return filtered > 0 && campaign_arrivals(scene->variants[VARIANT_NOMINAL]) > 0;
    }
    if (row->figure == FIGURE_WITHOUT_GPS) { /* it says something only if a part had GPS */
        const double *figures = scene->first->figures;
        return figures[FIGURE_WITHOUT_GPS] > 0 &&
               figures[FIGURE_WITHOUT_GPS] < 0.95 * figures[FIGURE_DISTANCE];
    }
    size_t landings = 0;
    for (size_t variant = 0; variant < VARIANT_COUNT; variant++) {
        landings += campaign_spread(scene->variants[variant], FIGURE_LANDING_ERROR).count;
    }
    if (row->figure == (landings > 0 ? FIGURE_FINAL_ERROR : FIGURE_LANDING_ERROR)) {
        return false;
    }
    return row->kind != ROW_WORST || has_seeds(scene);
}

static double nominal_distance_m(const campaign_scene *scene) {
    return campaign_spread(scene->variants[VARIANT_NOMINAL], FIGURE_DISTANCE).median;
}

static result_cell figure_cell(const campaign_scene *scene, size_t variant, const result_row *row) {
    const campaign_group group = scene->variants[variant];
    const figure_spread s = campaign_spread(group, row->figure);
    result_cell cell = {"-"};
    if (s.count == 0) {
        return cell;
    }
    if (row->kind == ROW_OVER_NOMINAL) {
        const double nominal_m = nominal_distance_m(scene);
        if (variant != VARIANT_NOMINAL && nominal_m > 0) {
            snprintf(cell.text, sizeof cell.text, "%+.1f", 100 * (s.median / nominal_m - 1));
        }
    } else if (row->kind == ROW_WORST) {
        snprintf(cell.text, sizeof cell.text, "%.*f seed %d", row->decimals, s.worst, s.worst_seed);
    } else if (s.count < group.count) {
        snprintf(cell.text, sizeof cell.text, "%.*f in %zu of %zu", row->decimals, s.median,
                 s.count, group.count);
    } else if (s.count > 1) {
        snprintf(cell.text, sizeof cell.text, "%.*f (%.*f)", row->decimals, s.median, row->decimals,
                 (s.upper_quartile - s.lower_quartile) / 2);
    } else {
        snprintf(cell.text, sizeof cell.text, "%.*f", row->decimals, s.median);
    }
    return cell;
}

static result_cell make_cell(const campaign_scene *scene, size_t variant, const result_row *row) {
    const campaign_group group = scene->variants[variant];
    result_cell cell;
    if (row->kind == ROW_HEADING) {
        snprintf(cell.text, sizeof cell.text, "%s",
                 campaign_variant_name((campaign_variant)variant));
    } else if (row->kind != ROW_ARRIVALS) {
        cell = figure_cell(scene, variant, row);
    } else if (group.count > 1) {
        snprintf(cell.text, sizeof cell.text, "%zu of %zu", campaign_arrivals(group), group.count);
    } else if (campaign_arrivals(group) == 1) {
        snprintf(cell.text, sizeof cell.text, "yes");
    } else {
        snprintf(cell.text, sizeof cell.text, "%s", group.runs->ending);
    }
    return cell;
}

static result_cell describe_setup(const campaign_run *run) {
    result_cell cell;
    snprintf(cell.text, sizeof cell.text, "%.12s estimator on %.12s, navigating on %.12s",
             run->setup[SETUP_ESTIMATOR], run->setup[SETUP_CAMERA], run->setup[SETUP_NAVIGATE]);
    return cell;
}

static void print_scene(FILE *out, const campaign_scene *scene) {
    for (const char *c = scene->first->info.name; *c; c++) {
        fputc((unsigned char)*c < ' ' ? '?' : *c, out);
    }
    fprintf(out, ": %s\n", describe_setup(scene->first).text);
    for (const result_row *row = rows; row < rows + COUNT_OF(rows); row++) {
        if (!shows_row(scene, row)) {
            continue;
        }
        fprintf(out, "%-*s", LABEL_WIDTH, row->label);
        for (size_t variant = 0; variant < VARIANT_COUNT; variant++) {
            if (scene->variants[variant].count > 0) {
                fprintf(out, " %*s", CELL_WIDTH - 1, make_cell(scene, variant, row).text);
            }
        }
        fputc('\n', out);
    }
    fputc('\n', out);
}

void results_print(FILE *out, const campaign *c) {
    bool shows_spread = false;
    for (size_t i = 0; i < c->scene_count; i++) {
        if (c->scenes[i].first->info.source == RUN_SOURCE_SIM) {
            print_scene(out, &c->scenes[i]);
            shows_spread = shows_spread || has_seeds(&c->scenes[i]);
        }
    }
    if (shows_spread) {
        fprintf(out, "%s\n", SPREAD_NOTE);
    }
}

void results_put_table(json_writer *w, const campaign_scene *scene) {
    if (scene->first->info.source != RUN_SOURCE_SIM) {
        return;
    }
    json_put_text(w, "setup", describe_setup(scene->first).text);
    json_put_text(w, "note", has_seeds(scene) ? SPREAD_NOTE : "");
    json_open_array(w, "table");
    for (const result_row *row = rows; row < rows + COUNT_OF(rows); row++) {
        if (!shows_row(scene, row)) {
            continue;
        }
        json_open_array(w, NULL);
        json_put_text(w, NULL, row->label);
        for (size_t variant = 0; variant < VARIANT_COUNT; variant++) {
            if (scene->variants[variant].count > 0) {
                json_put_text(w, NULL, make_cell(scene, variant, row).text);
            }
        }
        json_close_array(w);
    }
    json_close_array(w);
}

static void put_identity(json_writer *w, const campaign_run *run) {
    json_put_text(w, "scenario", run->info.name);
    json_put_text(w, "mode",
                  run->variant == VARIANT_LAW ? campaign_variant_name(VARIANT_LAW)
                                              : run_mode_word(run->info.mode).text);
    json_put_text(w, "variant", campaign_variant_name(run->variant));
    for (size_t i = 0; i < SETUP_COUNT; i++) {
        json_put_text(w, campaign_setup_keys[i], run->setup[i][0] ? run->setup[i] : NULL);
    }
}

static void put_spread(json_writer *w, const char *key, figure_spread s) {
    json_open_object(w, key);
    json_put_count(w, "count", s.count);
    json_put_number(w, "median", s.median);
    json_put_number(w, "lower_quartile", s.lower_quartile);
    json_put_number(w, "upper_quartile", s.upper_quartile);
    json_put_number(w, "min", s.min);
    json_put_number(w, "max", s.max);
    json_put_number(w, "worst_seed", s.count > 0 ? (double)s.worst_seed : NAN);
    json_close_object(w);
}

static void put_group(json_writer *w, const campaign_scene *scene, campaign_group group) {
    json_open_object(w, NULL);
    put_identity(w, group.runs);
    json_put_count(w, "runs", group.count);
    json_put_count(w, "arrived", campaign_arrivals(group));
    json_put_number(w, "distance_over_nominal_m",
                    campaign_spread(group, FIGURE_DISTANCE).median - nominal_distance_m(scene));
    for (campaign_figure i = 0; i < FIGURE_COUNT; i++) {
        put_spread(w, campaign_figure_keys[i], campaign_spread(group, i));
    }
    json_close_object(w);
}

static void put_run(json_writer *w, const campaign_run *run) {
    json_open_object(w, NULL);
    json_put_text(w, "folder", run->folder);
    json_put_text(w, "source", run_source_word(run->info.source).text);
    put_identity(w, run);
    if (run->info.source == RUN_SOURCE_SIM) {
        json_put_number(w, "seed", run->info.seed);
        json_put_text(w, "ending", run->ending);
        for (size_t i = 0; i < FIGURE_COUNT; i++) {
            json_put_number(w, campaign_figure_keys[i], run->figures[i]);
        }
    }
    json_close_object(w);
}

void results_put_json(json_writer *w, const campaign *c) {
    json_open_array(w, "results");
    for (const campaign_scene *scene = c->scenes; scene < c->scenes + c->scene_count; scene++) {
        for (size_t variant = 0; variant < VARIANT_COUNT; variant++) {
            if (scene->variants[variant].count > 0 && scene->first->info.source == RUN_SOURCE_SIM) {
                put_group(w, scene, scene->variants[variant]);
            }
        }
    }
    json_close_array(w);
    json_open_array(w, "runs");
    for (size_t i = 0; i < c->run_count; i++) {
        put_run(w, &c->runs[i]);
    }
    json_close_array(w);
}
