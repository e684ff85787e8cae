/* The states that a run went through, in lanes for drawing as bands, and its events, as marks. */
#ifndef TANGO_ANALYSIS_REPORT_TIMELINE_H
#define TANGO_ANALYSIS_REPORT_TIMELINE_H

#include "formats/run_log/run_row.h"
#include "formats/text/json.h"

enum { LANE_STATE, LANE_HEALTH, LANE_GPS, LANE_PARALLAX, LANE_AIDS };
enum { TIMELINE_LANES = LANE_AIDS + AID_KINDS, TIMELINE_MAX_ENTRIES = 200 };

typedef struct {
    double t_s;
    char text[96];
} timeline_entry;

typedef struct {
    timeline_entry entries[TIMELINE_MAX_ENTRIES];
    size_t count;
} timeline_list;

/* Start from zero; it is too large for the stack. */
typedef struct {
    timeline_list lanes[TIMELINE_LANES]; /* each entry holds until the next */
    timeline_list marks;
} timeline;

void timeline_add_row(timeline *t, const run_row *row);
PRINTF_LIKE(3) void timeline_mark(timeline *t, double t_s, const char *format, ...);

/* Adds the keys "lanes", "marks" and "more_states" to an open object. */
void timeline_put_json(json_writer *w, const timeline *t);

#endif
