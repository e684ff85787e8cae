#include "flight/loop/engagement.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static const double WRITE_EVERY_S = 1;
static const double UPTIME_WAIT_S = 1;
static const double UNDATED_LIFE_S = 60; /* of a record, if the autopilot tells no uptime */

static bool name_file(file_path *file, const char *link, fault *f) {
    const char *state = getenv("XDG_STATE_HOME");
    const struct passwd *user = getpwuid(getuid());
    const char *home = getenv("HOME") ? getenv("HOME") : user ? user->pw_dir : "/";
    const bool has_state = state && state[0] == '/';
    char name[200];
    snprintf(name, sizeof name, "fly-%s", link);
    for (char *c = name; *c; c++) {
        *c = isalnum((unsigned char)*c) ? *c : '-';
    }
    file_path folder;
    return file_path_join(&folder, has_state ? state : home,
                          has_state ? "tango" : ".local/state/tango", f) &&
           file_path_make_folders(folder.text, f) && file_path_join(file, folder.text, name, f);
}

/* Each line is "UPTIME STATE": released, flying, or the name of a stop's reason. Loss of power may
 * have cut the last one short, so the last whole one counts. */
static void read_last_line(engagement *e, const struct stat *found) {
    char tail[256] = "";
    const off_t most = sizeof tail - 1;
    if (pread(e->descriptor, tail, most, found->st_size > most ? found->st_size - most : 0) <= 0) {
        return;
    }
    char *end = strrchr(tail, '\n');
    if (!end) {
        return;
    }
    *end = '\0';
    const char *before = strrchr(tail, '\n');
    char *state = NULL;
    e->uptime_s = strtod(before ? before + 1 : tail, &state);
    state += *state == ' ';
    e->pending = e->engaged = strcmp(state, "released") != 0;
    e->age_s = difftime(time(NULL), found->st_mtime);
    for (int reason = REASON_NONE + 1; reason < REASON_COUNT; reason++) {
        if (strcmp(state, flight_reason_name((flight_reason)reason)) == 0) {
            e->stop = (flight_reason)reason;
        }
    }
}

bool engagement_open(engagement *e, const char *link, fault *f) {
    *e = (engagement){.written_s = -INFINITY, .linked_s = NAN};
    if (!name_file(&e->file, link, f)) {
        return false;
    }
    e->descriptor = open(e->file.text, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    if (e->descriptor < 0) {
        return FAIL_AT(f, e->file.text, 0, "cannot write: %s", strerror(errno));
    }
    struct stat found;
    if (fstat(e->descriptor, &found) == 0) {
        read_last_line(e, &found);
    }
    /* On a full disk it could be opened, and would still record nothing. */
    const bool writable = e->pending || write(e->descriptor, "0 released\n", 11) == 11 ||
                          FAIL_AT(f, e->file.text, 0, "cannot write: %s", strerror(errno));
    e->out = writable ? spool_start(e->descriptor, true, f) : NULL;
    if (!e->out) {
        close(e->descriptor);
    }
    return e->out != NULL;
}

void engagement_close(engagement *e) {
    if (e->out) {
        spool_finish(e->out);
        close(e->descriptor);
        if (!e->engaged) {
            unlink(e->file.text);
        }
        e->out = NULL;
    }
}

bool engagement_inherit(engagement *e, const autopilot *a, supervisor *s) {
    if (!e->pending || !autopilot_is_alive(a)) {
        return !e->pending;
    }
    const double now_s = autopilot_now_s(a);
    e->linked_s = isnan(e->linked_s) ? now_s : e->linked_s;
    if (a->uptime_s == 0 && now_s - e->linked_s < UPTIME_WAIT_S) {
        return false;
    }
    const bool dated = a->uptime_s > 0 && e->uptime_s > 0;
    if (dated ? a->uptime_s >= e->uptime_s : e->age_s < UNDATED_LIFE_S) {
        supervisor_inherit_stop(s, e->stop);
    }
    e->pending = false;
    return true;
}

void engagement_record(engagement *e, const autopilot *a, const supervisor_output *out) {
    const double now_s = autopilot_now_s(a);
    const flight_reason stop = out->stopped ? out->reason : REASON_NONE;
    const bool due = out->engaged != e->engaged || stop != e->stop ||
                     (out->engaged && fabs(now_s - e->written_s) >= WRITE_EVERY_S);
    if (!e->out || e->pending || !due) {
        return;
    }
    e->engaged = out->engaged;
    e->stop = stop;
    e->written_s = now_s;
    const char *flown = out->engaged ? "flying" : "released";
    char line[80];
    /* Rounded down, so that the same uptime never reads as an earlier one. */
    snprintf(line, sizeof line, "%.2f %s\n", floor(a->uptime_s * 10) / 10,
             stop ? flight_reason_name(stop) : flown);
    spool_put(e->out, line, strlen(line));
}
