#include "analysis/report/timeline.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "base/aid_status.h"
#include "base/estimate_health.h"
#include "tango/filter.h"

/* Outside the supervisor's lane, a shorter state is flicker, which would use up the entries. */
static const double SHORTEST_S = 0.5;

static void enter(timeline_list *lane, double t_s, const char *text, double shortest_s) {
    timeline_entry *entries = lane->entries;
    if (lane->count == TIMELINE_MAX_ENTRIES ||
        strcmp(text, lane->count > 0 ? entries[lane->count - 1].text : "") == 0) {
        return;
    }
    if (lane->count > 1 && t_s - entries[lane->count - 1].t_s < shortest_s) {
        lane->count--;
        if (strcmp(text, entries[lane->count - 1].text) == 0) {
            return;
        }
    }
    entries[lane->count].t_s = t_s;
    snprintf(entries[lane->count++].text, sizeof entries->text, "%s", text);
}

void timeline_add_row(timeline *t, const run_row *row) {
    if (row->state) {
        char text[sizeof t->marks.entries->text];
        snprintf(text, sizeof text, row->reason ? "%.40s (%.40s)" : "%.40s", row->state,
                 row->reason);
        enter(&t->lanes[LANE_STATE], row->t_s, text, 0);
    }
    const char *texts[TIMELINE_LANES] = {
        [LANE_HEALTH] = row->health == HEALTH_LOST       ? "lost"
                        : row->health == HEALTH_DEGRADED ? "degraded"
                        : isnan(row->health)             ? ""
                                                         : "healthy",
        [LANE_GPS] = row->gps > 0    ? "good"
                     : row->gps == 0 ? "none"
                                     : "",
        [LANE_PARALLAX] = row->status == TANGO_STATUS_PARALLAX_NOT_NEEDED ? "not needed"
                          : row->metric >= row->min_metric                ? "enough"
                                                                          : ""};
    for (int kind = 0; kind < AID_KINDS; kind++) {
        texts[LANE_AIDS + kind] =
            run_row_aid(row, kind) ? aid_state_name(run_row_aid(row, kind)) : "";
    }
    for (int lane = LANE_STATE + 1; lane < TIMELINE_LANES; lane++) {
        enter(&t->lanes[lane], row->t_s, texts[lane], SHORTEST_S);
    }
}

void timeline_mark(timeline *t, double t_s, const char *format, ...) {
    if (t->marks.count == TIMELINE_MAX_ENTRIES) {
        return;
    }
    timeline_entry *mark = &t->marks.entries[t->marks.count++];
    mark->t_s = t_s;
    va_list values;
    va_start(values, format);
    vsnprintf(mark->text, sizeof mark->text, format, values);
    va_end(values);
}

static bool put_list(json_writer *w, const char *key, const timeline_list *list) {
    json_open_array(w, key);
    for (size_t i = 0; i < list->count; i++) {
        json_open_array(w, NULL);
        json_put_number(w, NULL, list->entries[i].t_s);
        json_put_text(w, NULL, list->entries[i].text);
        json_close_array(w);
    }
    json_close_array(w);
    return list->count == TIMELINE_MAX_ENTRIES;
}

void timeline_put_json(json_writer *w, const timeline *t) {
    static const char *const names[LANE_AIDS] = {"state", "health", "autopilot_gps", "parallax"};
    bool is_full = put_list(w, "marks", &t->marks);
    json_open_object(w, "lanes");
    for (int lane = 0; lane < TIMELINE_LANES; lane++) {
        const char *name = lane < LANE_AIDS ? names[lane] : aid_name((aid_kind)(lane - LANE_AIDS));
        is_full |= put_list(w, name, &t->lanes[lane]);
    }
    json_close_object(w);
    json_put_bool(w, "more_states", is_full);
}
