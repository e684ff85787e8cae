#include "analysis/report/flight_messages.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "formats/files/file_path.h"
#include "formats/run_log/run_reader.h"

static const char SAID[] = "# said: ";
static const char WARNING[] = "warning: ";

static void add(message_list *list, size_t rows_before, const char *text) {
    const bool is_warning = strncmp(text, WARNING, strlen(WARNING)) == 0;
    list->warnings += is_warning;
    /* The last third of the list is kept for warnings, which changes of state must not crowd out.
     */
    if (list->count >= (is_warning ? MESSAGES_MAX : 2 * MESSAGES_MAX / 3)) {
        list->left_out++;
        return;
    }
    message *m = &list->entries[list->count++];
    *m = (message){.rows_before = rows_before, .is_warning = is_warning};
    snprintf(m->text, sizeof m->text, "%s", text + (is_warning ? strlen(WARNING) : 0));
    size_t length = strlen(m->text);
    while (length > 0 && strchr(",;\t", m->text[length - 1])) { /* a spreadsheet's empty cells */
        m->text[--length] = '\0';
    }
}

bool messages_read(message_list *list, const char *folder, fault *f) {
    file_path file;
    line_reader *lines =
        file_path_join(&file, folder, RUN_LOG_FILE, f) ? lines_open(file.text, f) : NULL;
    if (!lines) {
        return false;
    }
    lines_accept_zeros_at_end(lines);
    size_t rows = 0;
    char *line = NULL;
    read_status status = READ_OK;
    while ((status = lines_next(lines, &line, f)) == READ_OK) {
        if (strncmp(line, SAID, strlen(SAID)) == 0) {
            add(list, rows, line + strlen(SAID));
        }
        /* A row begins with its time, and a header, a title or a comment does not. */
        rows += isdigit((unsigned char)line[strspn(line, " \t\"+-.")]) != 0;
    }
    lines_close(lines);
    return status == READ_END;
}

void messages_set_time(message_list *list, size_t rows, double t_s) {
    while (list->timed < list->count && list->entries[list->timed].rows_before <= rows) {
        list->entries[list->timed++].t_s = t_s;
    }
}

const message *messages_warning_near(const message_list *list, double t_s, double before_s,
                                     double after_s) {
    const message *nearest = NULL;
    for (const message *m = list->entries; m < list->entries + list->count; m++) {
        if (m->is_warning && m->t_s >= t_s - before_s && m->t_s <= t_s + after_s &&
            (!nearest || fabs(m->t_s - t_s) < fabs(nearest->t_s - t_s))) {
            nearest = m;
        }
    }
    return nearest;
}

void messages_put_json(json_writer *w, const message_list *list) {
    json_open_array(w, "messages");
    for (const message *m = list->entries; m < list->entries + list->count; m++) {
        json_open_object(w, NULL);
        json_put_number(w, "t", m->t_s);
        json_put_text(w, "text", m->text);
        json_put_bool(w, "warning", m->is_warning);
        json_close_object(w);
    }
    json_close_array(w);
    json_put_count(w, "more_messages", list->left_out);
}
