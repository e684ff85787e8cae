#include "analysis/report/campaign.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/report/report_files.h"
#include "base/stats.h"
#include "formats/files/file_path.h"
#include "formats/run_log/run_reader.h"
#include "formats/text/json.h"

const char *const campaign_figure_keys[FIGURE_COUNT] = {
    [FIGURE_DISTANCE] = "distance_m",
    [FIGURE_DRIFT] = "drift_percent",
    [FIGURE_RPE] = "rpe_rmse_m",
    [FIGURE_ATE] = "ate_rmse_m",
    [FIGURE_PATH_ERROR] = "max_path_error_m",
    [FIGURE_BELOW_PATH] = "max_below_path_m",
    [FIGURE_FINAL_ERROR] = "final_error_m",
    [FIGURE_METRIC_KEPT] = "metric_kept_fraction",
    [FIGURE_DURATION] = "duration_s",
    [FIGURE_ESTIMATOR_TIME] = "estimator_ms_per_frame",
    [FIGURE_LANDING_ERROR] = "landing_error_m",
    [FIGURE_WITHOUT_GPS] = "distance_without_gps_m"};

const char *const campaign_setup_keys[SETUP_COUNT] = {"navigate", "camera", "estimator"};

/* These reach the terminal, so they end at anything but a plain word. */
static void copy_word(const cJSON *summary, const char *key, char *word, size_t size) {
    const char *text = cJSON_GetStringValue(json_get(summary, key));
    text = text ? text : "";
    snprintf(word, size, "%.*s", (int)strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789_-"), text);
}

static campaign_variant variant_of(const run_info *info) {
    if (info->mode == TANGO_MODE_NOMINAL) {
        return info->pace == RUN_PACE_AUTO ? VARIANT_SPACING : VARIANT_NOMINAL;
    }
    if (info->mode == TANGO_MODE_GUARD) {
        return info->pace == RUN_PACE_OFF ? VARIANT_MOTION : VARIANT_GUARD;
    }
    return info->mode == TANGO_MODE_HARD ? VARIANT_HARD : VARIANT_SOFT;
}

static bool read_summary(campaign_run *run, fault *f) {
    file_path file;
    if (!file_path_join(&file, run->folder, REPORT_SUMMARY_FILE, f)) {
        return false;
    }
    cJSON *summary = NULL;
    if (run->info.source == RUN_SOURCE_SIM) {
        summary = json_load(file.text, f);
        if (!summary) {
            return false;
        }
    }
    for (size_t i = 0; i < FIGURE_COUNT; i++) {
        const double value = cJSON_GetNumberValue(json_get(summary, campaign_figure_keys[i]));
        run->figures[i] = isfinite(value) ? value : NAN;
    }
    for (size_t i = 0; i < SETUP_COUNT; i++) {
        copy_word(summary, campaign_setup_keys[i], run->setup[i], sizeof run->setup[i]);
    }
    copy_word(summary, "ending", run->ending, sizeof run->ending);
    const char *mode = cJSON_GetStringValue(json_get(summary, "mode"));
    const bool is_law = mode && strcmp(mode, campaign_variant_name(VARIANT_LAW)) == 0;
    run->variant = is_law ? VARIANT_LAW : variant_of(&run->info);
    cJSON_Delete(summary);
    return true;
}

const char *campaign_variant_name(campaign_variant variant) {
    static const char *const names[VARIANT_COUNT] = {"nominal", "spacing", "hard", "soft",
                                                     "motion",  "guard",   "law"};
    return names[variant];
}

static bool share_scene(const campaign_run *a, const campaign_run *b) {
    return a->info.source == b->info.source && strcmp(a->info.name, b->info.name) == 0 &&
           memcmp(a->setup, b->setup, sizeof a->setup) == 0;
}

static size_t find_scene(campaign *c, const campaign_run *run) {
    for (const campaign_run *earlier = run; earlier > c->runs; earlier--) {
        if (share_scene(run, earlier - 1)) {
            return earlier[-1].scene;
        }
    }
    return c->scene_count++;
}

static int compare_runs(const void *left, const void *right) {
    const campaign_run *a = left;
    const campaign_run *b = right;
    if (a->scene != b->scene) {
        return a->scene < b->scene ? -1 : 1;
    }
    if (a->variant != b->variant) {
        return a->variant < b->variant ? -1 : 1;
    }
    if (a->info.seed != b->info.seed) {
        return a->info.seed < b->info.seed ? -1 : 1;
    }
    return (a->order > b->order) - (a->order < b->order);
}

static void form_groups(campaign *c) {
    qsort(c->runs, c->run_count, sizeof *c->runs, compare_runs);
    bool warned = false;
    for (size_t i = c->run_count; i-- > 0;) {
        const campaign_run *run = &c->runs[i];
        campaign_group *group = &c->scenes[run->scene].variants[run->variant];
        if (!warned && run->info.source == RUN_SOURCE_SIM && group->count > 0 &&
            group->runs->info.seed == run->info.seed) {
            warn_user("%s and %s have the same scenario, mode and seed, and count as two runs; if "
                      "their settings differ, give the scenarios different names",
                      run->folder, group->runs->folder);
            warned = true;
        }
        c->scenes[run->scene].first = run;
        *group = (campaign_group){run, group->count + 1};
    }
}

bool campaign_load(campaign *c, const char *const *folders, size_t count, fault *f) {
    *c = (campaign){0};
    if (count == 0 || count > REPORT_MAX_RUNS) {
        return FAIL(f, "a report takes from 1 to %d runs, not %zu", REPORT_MAX_RUNS, count);
    }
    c->runs = calloc(count, sizeof *c->runs);
    c->scenes = calloc(count, sizeof *c->scenes);
    if (!c->runs || !c->scenes) {
        return FAIL(f, "out of memory");
    }
    for (; c->run_count < count; c->run_count++) {
        campaign_run *run = &c->runs[c->run_count];
        run->folder = folders[c->run_count];
        run->order = c->run_count;
        if (!run_info_read(run->folder, &run->info, f) || !read_summary(run, f)) {
            return false;
        }
        run->scene = find_scene(c, run);
    }
    form_groups(c);
    return true;
}

void campaign_free(campaign *c) {
    free(c->runs);
    free(c->scenes);
    *c = (campaign){0};
}

figure_spread campaign_spread(campaign_group group, campaign_figure figure) {
    double values[REPORT_MAX_RUNS];
    const double sign = figure == FIGURE_METRIC_KEPT ? -1 : 1;
    figure_spread spread = {.worst = NAN};
    for (size_t i = 0; i < group.count; i++) {
        const double value = group.runs[i].figures[figure];
        if (isnan(value)) {
            continue;
        }
        if (spread.count == 0 || sign * value > sign * spread.worst) {
            spread.worst = value;
            spread.worst_seed = group.runs[i].info.seed;
        }
        values[spread.count++] = value;
    }
    spread.min = stats_quantile(values, spread.count, 0);
    spread.lower_quartile = stats_quantile(values, spread.count, 0.25);
    spread.median = stats_quantile(values, spread.count, 0.5);
    spread.upper_quartile = stats_quantile(values, spread.count, 0.75);
    spread.max = stats_quantile(values, spread.count, 1);
    return spread;
}

size_t campaign_arrivals(campaign_group group) {
    size_t arrivals = 0;
    for (size_t i = 0; i < group.count; i++) {
        arrivals += strcmp(group.runs[i].ending, "arrived") == 0 ||
                    strcmp(group.runs[i].ending, "landed") == 0;
    }
    return arrivals;
}
