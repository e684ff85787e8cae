#include "formats/text/table_time.h"

#include <math.h>

#include "base/stats.h"
#include "tango/types.h"

enum { STEPS_SAMPLED = 5, MAX_ROWS_SAMPLED = 2 * TANGO_MAX_FEATURES };

/* As written, in the unknown unit. */
typedef struct {
    double first;
    double step; /* typical; NaN if there is only one time */
    bool all_whole;
    size_t line;
} time_sample;

static int exponent_of(time_unit unit) { return -3 * ((int)unit - TIME_S); }

static double time_in(const table_layout *layout, size_t column, const char *line) {
    cell_row row;
    cell_number number;
    const size_t at = layout->header.cell_of[column];
    layout_split(layout, line, &row);
    const bool has_time = !cells_comment(line) && at < row.count &&
                          cell_to_number(row.at[at], 0, &number) && isfinite(number.value);
    return has_time ? number.value : (double)NAN;
}

static bool sample_times(line_reader *lines, const table_layout *layout, size_t column,
                         time_sample *sample, fault *f) {
    *sample = (time_sample){.all_whole = true};
    double steps[STEPS_SAMPLED];
    size_t step_count = 0;
    double last = NAN;
    char *line = NULL;
    read_status status = READ_OK;
    lines_mark(lines);
    for (size_t rows = 0; rows < MAX_ROWS_SAMPLED && step_count < STEPS_SAMPLED &&
                          (status = lines_next(lines, &line, f)) == READ_OK;
         rows++) {
        const double t = time_in(layout, column, line);
        if (isnan(t)) {
            continue;
        }
        if (isnan(last)) {
            sample->first = fabs(t);
            sample->line = lines_number(lines);
        } else if (t != last) {
            steps[step_count++] = fabs(t - last);
        }
        sample->all_whole = sample->all_whole && t == floor(t);
        last = t;
    }
    lines_rewind(lines);
    sample->step = stats_quantile(steps, step_count, 0.5);
    return status != READ_FAILED;
}

static bool is_plausible(const time_sample *sample, time_unit unit) {
    const double scale = pow(10, exponent_of(unit));
    return sample->first * scale < 1e11 && !(sample->step * scale < 1e-6);
}

/* The unit in which it is a date from 2001 to 2096. A clock that counts from boot in a finer unit
 * reaches the same numbers, and shows by its steps. */
static time_unit unit_of_date(const time_sample *sample) {
    for (time_unit unit = TIME_S; unit <= TIME_NS; unit++) {
        const double scale = pow(10, exponent_of(unit));
        const double longest_step_s = unit == TIME_US ? 0.9 : 1000;
        if (sample->first * scale >= 1e9 && sample->first * scale < 4e9 &&
            (unit == TIME_NS || !(sample->step * scale >= longest_step_s))) {
            return unit;
        }
    }
    return TIME_AUTO;
}

/* Sensors step by under 1000 s and over half a millisecond; microseconds fall between. */
static time_unit unit_of_steps(const time_sample *sample) {
    if (isnan(sample->step)) {
        return sample->first < 1e10 ? TIME_S : TIME_NS;
    }
    if (sample->step >= 5e5) {
        return TIME_NS;
    }
    return sample->step < 1000 && is_plausible(sample, TIME_S) ? TIME_S : TIME_AUTO;
}

/* One flag serves all the files of a command, so it passes over those that plainly differ. */
static time_unit unit_of_hint(const time_sample *sample, time_unit hint) {
    const double step_s = sample->step * pow(10, exponent_of(hint));
    const bool differs = (step_s < 5e-4 || step_s > 10) && unit_of_steps(sample) != TIME_AUTO;
    return differs ? TIME_AUTO : hint;
}

static bool guess_unit(const char *path, const time_sample *sample, const table_hints *hints,
                       time_unit *unit, fault *f) {
    fault remedy;
    fault_set(&remedy, "give the unit in the header, as in \"t [us]\"%s%s",
              hints->time_unit_flag ? ", or with " : "",
              hints->time_unit_flag ? hints->time_unit_flag : "");
    *unit = unit_of_steps(sample);
    if (*unit == TIME_S && sample->all_whole && sample->step >= 2) {
        warn_user("%s: times that step by %g are taken as seconds; if they are not, %s", path,
                  sample->step, remedy.text);
    }
    return *unit != TIME_AUTO ||
           FAIL_AT(f, path, sample->line,
                   "times that step by %g are in neither seconds nor nanoseconds; %s", sample->step,
                   remedy.text);
}

bool time_exponent_find(line_reader *lines, const table_layout *layout, size_t column,
                        const table_hints *hints, int *exponent, fault *f) {
    time_sample sample;
    if (!sample_times(lines, layout, column, &sample, f)) {
        return false;
    }
    time_unit unit = layout->header.time_unit;
    unit = unit != TIME_AUTO ? unit : layout->header.format->time_unit;
    if (unit != TIME_AUTO && !is_plausible(&sample, unit)) {
        warn_user("%s: the times do not fit the unit in the header, which is ignored",
                  lines_name(lines));
        unit = TIME_AUTO;
    }
    unit = unit != TIME_AUTO ? unit : unit_of_date(&sample);
    unit = unit != TIME_AUTO ? unit : unit_of_hint(&sample, (time_unit)hints->time_unit);
    if (unit == TIME_AUTO && !guess_unit(lines_name(lines), &sample, hints, &unit, f)) {
        return false;
    }
    *exponent = exponent_of(unit);
    return true;
}
