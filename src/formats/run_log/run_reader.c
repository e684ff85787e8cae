#include "formats/run_log/run_reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/setting_text.h"
#include "formats/files/file_path.h"
#include "formats/run_log/run_columns.h"
#include "formats/text/table.h"

enum { STATUS = RUN_COLUMN_COUNT, WORDS, COLUMN_COUNT = WORDS + RUN_WORD_COLUMN_COUNT };

_Static_assert((int)COLUMN_COUNT <= (int)TABLE_MAX_COLUMNS, "raise TABLE_MAX_COLUMNS");

struct run_reader {
    table_column columns[COLUMN_COUNT];
    table_format format;
    table_reader *table;
};

static void decode_name(const char *text, char *name, size_t size) {
    size_t length = 0;
    for (; *text && length + 1 < size; text++) {
        char digits[3] = "";
        strncat(digits, text + 1, 2);
        const bool is_escape = *text == '%' && strspn(digits, "0123456789ABCDEF") == 2;
        name[length++] = (char)(is_escape ? strtol(digits, NULL, 16) : *text);
        text += is_escape ? 2 : 0;
    }
    name[length] = '\0';
}

static const char *after(const char *text, const char *lead) {
    return strncmp(text, lead, strlen(lead)) == 0 ? text + strlen(lead) : NULL;
}

static bool read_choice(const char *text, const char *choices, int *index, fault *f) {
    *index = choice_index(choices, text);
    return *index >= 0 || FAIL(f, "expected one of %s, not '%.40s'", choices, text);
}

static bool read_comment(char *line, run_info *info, fault *f) {
    line[strcspn(line, ",;\t")] = '\0'; /* a spreadsheet pads a comment with empty cells */
    const char *name = after(line, "# name: ");
    const char *seed = after(line, "# seed: ");
    const char *mode = after(line, "# mode: ");
    const char *source = after(line, "# source: ");
    const char *pace = after(line, "# pace: ");
    const char *settings = after(line, "# settings: ");
    if (settings) {
        snprintf(info->settings, sizeof info->settings, "%s", settings);
    }
    if (name) {
        decode_name(name, info->name, sizeof info->name);
    }
    double number = info->seed;
    int index = (int)info->source;
    int pace_index = (int)info->pace;
    const bool ok = (!pace || read_choice(pace, RUN_PACE_CHOICES, &pace_index, f)) &&
                    (!seed || value_from_text(TANGO_SETTING_INTEGER, "", INT32_MIN, INT32_MAX, seed,
                                              &number, f)) &&
                    (!mode || read_choice(mode, run_mode_choices(), &info->mode, f)) &&
                    (!source || read_choice(source, RUN_SOURCE_CHOICES, &index, f));
    if (ok) {
        info->seed = (int)number;
        info->pace = (run_pace)pace_index;
        info->source = (run_source)index;
    }
    return ok;
}

static bool read_comments(line_reader *lines, run_info *info, fault *f) {
    *info = (run_info){0};
    long version = 0;
    char *line = NULL;
    read_status status = READ_OK;
    while ((status = lines_next(lines, &line, f)) == READ_OK && (!line[0] || line[0] == '#')) {
        const char *number = after(line, "# tango log ");
        version = number ? strtol(number, NULL, 10) : version;
        if (version > RUN_LOG_VERSION) {
            return FAIL_AT(f, lines_name(lines), lines_number(lines),
                           "is a log of version %ld, and this tango reads up to version %d; use a "
                           "newer tango",
                           version, RUN_LOG_VERSION);
        }
        fault cause;
        if (!read_comment(line, info, &cause)) {
            return FAIL_AT(f, lines_name(lines), lines_number(lines), "%s", cause.text);
        }
    }
    return status != READ_FAILED &&
           (version > 0 || FAIL_AT(f, lines_name(lines), 0,
                                   "is no log of tango sim, replay or fly, which begins with "
                                   "\"# tango log %d\"",
                                   RUN_LOG_VERSION));
}

bool run_info_read(const char *folder, run_info *info, fault *f) {
    file_path file;
    line_reader *lines =
        file_path_join(&file, folder, RUN_LOG_FILE, f) ? lines_open(file.text, f) : NULL;
    const bool ok = lines && read_comments(lines, info, f);
    lines_close(lines);
    return ok;
}

run_reader *run_reader_open(const char *folder, fault *f) {
    file_path file;
    if (!file_path_join(&file, folder, RUN_LOG_FILE, f)) {
        return NULL;
    }
    run_reader *reader = calloc(1, sizeof *reader);
    if (!reader) {
        fault_set(f, "out of memory");
        return NULL;
    }
    /* The time is a plain number, since the clock of a flight's estimator may restart. */
    for (size_t i = 0; i < RUN_COLUMN_COUNT; i++) {
        reader->columns[i] = (table_column){run_columns[i].name, COLUMN_NUMBER, i > 0};
    }
    reader->columns[STATUS] = (table_column){"status", COLUMN_TEXT, true};
    for (size_t i = 0; i < RUN_WORD_COLUMN_COUNT; i++) {
        reader->columns[WORDS + i] = (table_column){run_word_columns[i].name, COLUMN_TEXT, true};
    }
    reader->format = (table_format){
        .columns = reader->columns, .column_count = COLUMN_COUNT, .ends_every_row = true};
    reader->table = table_open(file.text, &reader->format, NULL, f);
    if (!reader->table) {
        free(reader);
        return NULL;
    }
    return reader;
}

static int status_from_name(const char *name) {
    for (int status = 0; status < RUN_STATUS_COUNT; status++) {
        if (strcmp(name, tango_status_name((tango_status)status)) == 0) {
            return status;
        }
    }
    return -1;
}

read_status run_reader_next(run_reader *reader, run_row *row, fault *f) {
    const table_value *values = NULL;
    const read_status status = table_next(reader->table, &values, f);
    if (status == READ_OK) {
        for (size_t i = 0; i < RUN_COLUMN_COUNT; i++) {
            run_row_set(row, &run_columns[i], isinf(values[i].number) ? NAN : values[i].number);
        }
        row->status = status_from_name(values[STATUS].text);
        for (size_t i = 0; i < RUN_WORD_COLUMN_COUNT; i++) {
            const char *word = values[WORDS + i].text;
            run_row_set_word(row, &run_word_columns[i], word[0] ? word : NULL);
        }
    }
    return status;
}

void run_reader_close(run_reader *reader) {
    if (reader) {
        table_close(reader->table);
        free(reader);
    }
}
