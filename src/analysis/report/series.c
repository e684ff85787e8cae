#include "analysis/report/series.h"

#include <string.h>

#include "base/array.h"
#include "formats/run_log/run_columns.h"
#include "math/vec3.h"

/* The log's columns come first. These are worked out before thinning, which parts their terms. */
static const char *const derived_names[] = {"speed_nom", "speed_cmd",    "speed",
                                            "barrier",   "true_barrier", "estimate_error"};
_Static_assert(RUN_COLUMN_COUNT + COUNT_OF(derived_names) == SERIES_CHANNELS, "one name each");

static void fill_channels(const run_row *row, double values[SERIES_CHANNELS]) {
    for (size_t i = 0; i < RUN_COLUMN_COUNT; i++) {
        values[i] = run_row_get(row, &run_columns[i]);
    }
    const double derived[COUNT_OF(derived_names)] = {vec3_norm(row->v_nom_mps),
                                                     vec3_norm(row->v_cmd_mps),
                                                     vec3_norm(row->v_mps),
                                                     row->metric - row->min_metric,
                                                     row->true_metric - row->min_metric,
                                                     vec3_distance(row->p_m, row->p_true_m)};
    memcpy(values + RUN_COLUMN_COUNT, derived, sizeof derived);
}

/* Times and places keep their first and last value instead, so that each point was flown. */
static bool keeps_ends(size_t channel) {
    if (channel >= RUN_COLUMN_COUNT) {
        return false;
    }
    const size_t at = run_columns[channel].offset;
    return at == offsetof(run_row, t_s) ||
           (at >= offsetof(run_row, p_autopilot_m) && at < offsetof(run_row, mismatch)) ||
           (at >= offsetof(run_row, p_m) && at < offsetof(run_row, path_error_m));
}

static void keep_extremes(double *early, double *late, double next) {
    if (isnan(*early)) {
        *early = *late;
        *late = next;
    } else if (isnan(*late)) {
        *late = next;
    } else if (next > fmax(*early, *late)) {
        *early = fmin(*early, *late);
        *late = next;
    } else if (next < fmin(*early, *late)) {
        *early = fmax(*early, *late);
        *late = next;
    }
}

static void extend(series_bucket *bucket, const double next[SERIES_CHANNELS]) {
    for (size_t i = 0; i < SERIES_CHANNELS; i++) {
        if (keeps_ends(i)) {
            bucket->late[i] = next[i];
        } else {
            keep_extremes(&bucket->early[i], &bucket->late[i], next[i]);
        }
    }
}

static void join_neighbours(series *s) {
    for (size_t i = 0; i < SERIES_BUCKETS / 2; i++) {
        series_bucket joined = s->buckets[2 * i];
        extend(&joined, s->buckets[2 * i + 1].early);
        extend(&joined, s->buckets[2 * i + 1].late);
        s->buckets[i] = joined;
    }
    s->doublings++;
}

static size_t rows_per_bucket(const series *s) { return (size_t)2 << s->doublings; }

void series_add(series *s, const run_row *row) {
    if (s->rows == SERIES_BUCKETS * rows_per_bucket(s)) {
        join_neighbours(s);
    }
    double values[SERIES_CHANNELS];
    fill_channels(row, values);
    series_bucket *bucket = &s->buckets[s->rows / rows_per_bucket(s)];
    const size_t place = s->rows++ % rows_per_bucket(s);
    if (place == 0) {
        memcpy(bucket->early, values, sizeof values);
    }
    if (place <= 1) {
        memcpy(bucket->late, values, sizeof values);
    } else {
        extend(bucket, values);
    }
}

static size_t point_count(const series *s) {
    const size_t rest = s->rows % rows_per_bucket(s);
    return 2 * (s->rows / rows_per_bucket(s)) + (rest < 2 ? rest : 2);
}

static double point_value(const series *s, size_t point, size_t channel) {
    const series_bucket *bucket = &s->buckets[point / 2];
    return point % 2 == 0 ? bucket->early[channel] : bucket->late[channel];
}

static bool has_values(const series *s, size_t channel) {
    for (size_t point = 0; point < point_count(s); point++) {
        if (!isnan(point_value(s, point, channel))) {
            return true;
        }
    }
    return false;
}

void series_put_json(json_writer *w, const char *key, const series *s) {
    json_open_object(w, key);
    for (size_t i = 0; i < SERIES_CHANNELS; i++) {
        if (!has_values(s, i)) {
            continue;
        }
        json_open_array(w, i < RUN_COLUMN_COUNT ? run_columns[i].name
                                                : derived_names[i - RUN_COLUMN_COUNT]);
        for (size_t point = 0; point < point_count(s); point++) {
            json_put_number(w, NULL, round(1000 * point_value(s, point, i)) / 1000);
        }
        json_close_array(w);
    }
    json_close_object(w);
}
