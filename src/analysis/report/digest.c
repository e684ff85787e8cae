#include "analysis/report/digest.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/low_parallax.h"
#include "analysis/report/report_files.h"
#include "analysis/report/series.h"
#include "analysis/report/verdict.h"
#include "formats/files/file_path.h"
#include "formats/run_log/run_columns.h"
#include "formats/run_log/run_reader.h"
#include "math/vec3.h"

enum { MAX_INTERVALS = 5000 };

static const double SMOOTHING_S = 0.5;
static const double PARKED_BELOW_M = 1;

typedef struct {
    series series;
    double start_s;    /* on the log's clock */
    double last_raw_s; /* likewise */
    double elapsed_s;  /* a clock that steps back adds nothing */
    size_t statuses[RUN_STATUS_COUNT];
    bool has_start;
    double start_z_m;
    double triangulated_per_s, rejected;
    low_interval current;
    low_interval intervals[MAX_INTERVALS];
    size_t interval_count; /* may be more than are kept */
    run_facts facts;
    timeline timeline;
    message_list messages;
} digest;

static void keep_interval(digest *d, const low_interval *ended) {
    if (d->interval_count < MAX_INTERVALS) {
        d->intervals[d->interval_count] = *ended;
    }
    d->interval_count++;
    run_facts_add_low(&d->facts, ended);
}

static double smooth(double *mean, double value, double share) {
    *mean += isnan(value) ? 0 : share * (value - *mean);
    return isnan(value) ? value : *mean;
}

/* There is never parallax while the estimator starts, or while the vehicle stands on the ground,
 * and that is no fault. The log does not say "landed", so standby at the first height stands for
 * it. */
static bool is_under_way(digest *d, const run_row *row) {
    if (!d->has_start && (!isnan(row->p_m.z) || !isnan(row->metric))) {
        d->has_start = true;
        d->start_z_m = row->p_m.z;
    }
    const bool is_parked = row->state && strcmp(row->state, "standby") == 0 &&
                           fabs(row->p_m.z - d->start_z_m) < PARKED_BELOW_M;
    return d->has_start && !is_parked;
}

static void add_row(digest *d, run_row *row) {
    if (d->series.rows == 0) {
        d->start_s = d->last_raw_s = row->t_s;
    }
    const double dt_s = fmax(0, row->t_s - d->last_raw_s);
    d->elapsed_s += dt_s;
    d->last_raw_s = row->t_s;
    row->t_s = d->elapsed_s;

    /* Features come in bursts, which would draw as a solid block, so they are smoothed. The weights
     * are normalised over the time so far, so that the mean does not start from zero. */
    const double share =
        dt_s > 0 ? expm1(-dt_s / SMOOTHING_S) / expm1(-d->elapsed_s / SMOOTHING_S) : 0;
    row->triangulated =
        smooth(&d->triangulated_per_s, row->triangulated / (dt_s > 0 ? dt_s : 1), share);
    row->rejected = smooth(&d->rejected, row->rejected, share);

    run_facts_add_row(&d->facts, row, dt_s, &d->timeline);
    series_add(&d->series, row);
    if (row->status >= 0) {
        d->statuses[row->status]++;
    }
    messages_set_time(&d->messages, d->series.rows, row->t_s);
    low_interval ended;
    if (is_under_way(d, row)
            ? low_parallax_add(&d->current, row, tango_settings_default().max_interval_s, &ended)
            : low_parallax_end(&d->current, &ended)) {
        keep_interval(d, &ended);
    }
    timeline_add_row(&d->timeline, row);
}

static bool read_log(digest *d, const char *folder, fault *f) {
    run_reader *reader = run_reader_open(folder, f);
    if (!reader) {
        return false;
    }
    d->facts.max_correction_mps = NAN;
    run_row row;
    read_status status = READ_OK;
    while ((status = run_reader_next(reader, &row, f)) == READ_OK) {
        add_row(d, &row);
    }
    run_reader_close(reader);
    low_interval ended;
    if (low_parallax_end(&d->current, &ended)) {
        keep_interval(d, &ended);
    }
    messages_set_time(&d->messages, SIZE_MAX, d->elapsed_s);
    run_facts_add_messages(&d->facts, &d->messages);
    return status == READ_END;
}

static void put_lists(json_writer *w, const digest *d) {
    json_open_object(w, "statuses");
    for (int i = 0; i < RUN_STATUS_COUNT; i++) {
        json_put_count(w, tango_status_name((tango_status)i), d->statuses[i]);
    }
    json_close_object(w);
    json_open_array(w, "low_parallax");
    for (size_t i = 0; i < d->interval_count && i < MAX_INTERVALS; i++) {
        json_open_array(w, NULL);
        json_put_number(w, NULL, d->intervals[i].start_s);
        json_put_number(w, NULL, d->intervals[i].end_s);
        json_close_array(w);
    }
    json_close_array(w);
    timeline_put_json(w, &d->timeline);
    messages_put_json(w, &d->messages);
}

/* What `tango vio` found of the sensors, in its own sentences. */
static bool put_findings(json_writer *w, const campaign_run *run, fault *f) {
    file_path file;
    if (!file_path_join(&file, run->folder, REPORT_SUMMARY_FILE, f)) {
        return false;
    }
    if (run->info.source != RUN_SOURCE_VIO || !file_path_exists(file.text)) {
        return true;
    }
    cJSON *summary = json_load(file.text, f);
    const cJSON *finding = NULL;
    json_open_array(w, "findings");
    cJSON_ArrayForEach(finding, json_get(summary, "findings")) {
        json_put_text(w, NULL, cJSON_GetStringValue(finding));
    }
    json_close_array(w);
    const bool ok = summary != NULL;
    cJSON_Delete(summary);
    return ok;
}

bool digest_put_log(json_writer *w, const campaign_run *run, fault *f) {
    digest *d = calloc(1, sizeof *d);
    if (!d) {
        return FAIL(f, "out of memory");
    }
    const bool ok =
        (run->info.source != RUN_SOURCE_FLY || messages_read(&d->messages, run->folder, f)) &&
        read_log(d, run->folder, f) && put_findings(w, run, f);
    if (ok) {
        json_put_text(w, "settings", run->info.settings);
        json_put_count(w, "rows", d->series.rows);
        json_put_number(w, "start_s", d->start_s);
        json_put_number(w, "duration_s", d->elapsed_s);
        json_put_number(w, "low_parallax_s", d->facts.low.seconds);
        json_put_count(w, "low_parallax_count", d->interval_count);
        json_put_number(w, "max_correction_mps", d->facts.max_correction_mps);
        verdict_put_json(w, &d->facts, run);
        put_lists(w, d);
        series_put_json(w, "series", &d->series);
    }
    free(d);
    return ok;
}
