#include "flight/loop/flight_log.h"

#include <errno.h>
#include <string.h>
#include <time.h>

bool flight_log_open(flight_log *log, const char *folder, const run_info *info, fault *f) {
    *log = (flight_log){0};
    char dated[64];
    if (!folder) {
        const time_t now = time(NULL);
        struct tm utc;
        strftime(dated, sizeof dated, "out/flight-%Y%m%d-%H%M%S", gmtime_r(&now, &utc));
        folder = dated;
    }
    if (!file_path_join(&log->folder, "", folder, f) || !file_path_make_folders(folder, f) ||
        !file_path_join(&log->file, folder, RUN_LOG_FILE, f)) {
        return false;
    }
    log->out = spool_start_file(log->file.text, "log", f);
    if (!log->out) {
        return false;
    }
    char text[RUN_LOG_TEXT_SIZE];
    spool_put(log->out, text, run_log_format_header(info, text));
    return true;
}

void flight_log_add(flight_log *log, const run_row *row, console *c) {
    if (!log->out) {
        return;
    }
    char text[RUN_LOG_TEXT_SIZE];
    spool_put(log->out, text, run_log_format_row(RUN_SOURCE_FLY, row, text));
    const int error = spool_error(log->out);
    if (error && !log->failing) {
        console_say(c, "warning: cannot write %.800s: %s; the flight goes on", log->file.text,
                    error == ENOBUFS ? "the disk is too slow" : strerror(error));
    }
    log->failing = error != 0;
}

void flight_log_note(flight_log *log, const char *text) {
    if (log->out) {
        char line[512];
        snprintf(line, sizeof line, "# said: %.480s\n", text);
        spool_put(log->out, line, strlen(line));
    }
}

uint64_t flight_log_close(flight_log *log) {
    if (!log->out) {
        return 0;
    }
    const uint64_t lost = spool_finish(log->out);
    log->out = NULL;
    return lost;
}
