#include "flight/loop/flight_log.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* A pipe or a device in the log's place is written to as it is. */
static bool keep_earlier_log(const char *folder, const char *file, fault *f) {
    struct stat found;
    if (stat(file, &found) != 0 || !S_ISREG(found.st_mode)) {
        return true;
    }
    file_path kept;
    unsigned number = 0;
    do {
        char name[32];
        snprintf(name, sizeof name, "log.%u.csv", ++number);
        if (!file_path_join(&kept, folder, name, f)) {
            return false;
        }
    } while (file_path_exists(kept.text));
    if (rename(file, kept.text) != 0) {
        return FAIL_AT(f, file, 0, "cannot rename the earlier log: %s", strerror(errno));
    }
    warn_user("the earlier log is now %s", kept.text);
    return true;
}

bool flight_log_open(flight_log *log, const char *folder, const run_info *info, fault *f) {
    *log = (flight_log){0};
    char dated[64];
    if (!folder) {
        const time_t now = time(NULL);
        struct tm utc;
        strftime(dated, sizeof dated, "out/flight-%Y%m%d-%H%M%S", gmtime_r(&now, &utc));
        folder = dated;
    }
    if (!file_path_make_folders(folder, f) ||
        !file_path_join(&log->file, folder, RUN_LOG_FILE, f) ||
        !keep_earlier_log(folder, log->file.text, f)) {
        return false;
    }
    log->descriptor =
        open(log->file.text, O_WRONLY | O_CREAT | O_APPEND | O_NONBLOCK | O_CLOEXEC, 0666);
    if (log->descriptor < 0) {
        return FAIL_AT(f, log->file.text, 0, "cannot write: %s", strerror(errno));
    }
    log->out = spool_start(log->descriptor, true, f);
    if (!log->out) {
        close(log->descriptor);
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
        char line[128];
        snprintf(line, sizeof line, "# said: %.100s\n", text);
        spool_put(log->out, line, strlen(line));
    }
}

uint64_t flight_log_close(flight_log *log) {
    if (!log->out) {
        return 0;
    }
    const uint64_t lost = spool_finish(log->out);
    close(log->descriptor);
    log->out = NULL;
    return lost;
}
