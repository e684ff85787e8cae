/* What a log shows, gathered row by row, for the sentences that open a report. */
#ifndef TANGO_ANALYSIS_REPORT_RUN_FACTS_H
#define TANGO_ANALYSIS_REPORT_RUN_FACTS_H

#include "analysis/low_parallax.h"
#include "analysis/report/flight_messages.h"
#include "analysis/report/timeline.h"
#include "flight/supervisor/flight_state.h"

/* An estimate is astray once its error passes ASTRAY_M plus ASTRAY_SHARE of the distance flown
 * without GPS. One that has followed GPS is allowed ASTRAY_GPS_M more, for the receiver's error. */
#define ASTRAY_M 2.0
#define ASTRAY_SHARE 0.01
#define ASTRAY_GPS_M 3.0
/* A pilot would not notice a shorter episode, or less extra flight. */
#define NOTICEABLE_S 1.0
#define NOTICEABLE_M 3.0
/* Signs of a cause are sought for this long before the first trouble. */
#define CAUSE_SPAN_S 15.0

/* Something that held for some of the rows, and where the vehicle was when it began. */
typedef struct {
    size_t rows;
    double seconds;
    double first_s, height_m, speed_mps;
} episode;

static inline bool episode_lasted(const episode *e) { return e->seconds > NOTICEABLE_S; }

/* What a log can show of why an estimate went wrong. */
typedef enum {
    SIGN_LOW_PARALLAX,
    SIGN_FEW_LANDMARKS,
    SIGN_REJECTIONS,
    SIGN_OUT_OF_RANGE,
    SIGN_KINDS
} sign_kind;

/* A sign's newest unbroken stretch, and the last that was long enough to matter. */
typedef struct {
    double since_s, last_s;
    bool has_begun, has_lasted;
    double lasted_from_s, lasted_to_s;
} sign;

typedef struct {
    episode count;              /* a row for each time that it began */
    char reason[48];            /* of the first, in words */
    flight_reason known_reason; /* REASON_NONE if this release does not know it */
    double last_s;              /* at which it still held */
} stop_record;

enum { FACTS_WARNINGS = 3 };

/* Start from {0}. */
typedef struct {
    episode low, not_needed, astray, lost, corrected;
    episode warnings[FACTS_WARNINGS]; /* by the bit of tango_warning */
    stop_record stopped, would_stop;
    low_interval longest_low;
    size_t warnings_said;
    const message *warning; /* that came with the first stop or trouble; borrowed, or null */

    episode gps_lost, gps_back;
    bool has_gps, had_gps;
    double gps_changed_s; /* when the log began to say otherwise; zero while it agrees */
    double without_gps_m;
    episode aid_faults[AID_KINDS];
    aid_state aid_fault[AID_KINDS]; /* the first of each */

    sign signs[SIGN_KINDS]; /* as they stood at the first trouble */
    bool has_trouble;
    double trouble_s;

    bool was_flying;
    bool monitored;  /* its commands were worked out, and not sent */
    double astray_m; /* the limit that was passed */
    bool has_start, has_place;
    tango_vec3 start_m, last_p_m, last_v_mps;
    double wrong_heading_rad; /* zero unless a turn about the start explains the largest error */
    double max_error_m, max_correction_mps, extra_flight_m, max_mismatch;
    double min_spacing_s, max_spacing_s, max_pace_s;
    double distance_m, last_sigma_m;
} run_facts;

/* Rows are timed from the first, and `dt_s` after the one before. Events go to `marks`. */
void run_facts_add_row(run_facts *facts, const run_row *row, double dt_s, timeline *marks);
void run_facts_add_low(run_facts *facts, const low_interval *interval);

/* After the last row. */
void run_facts_add_messages(run_facts *facts, const message_list *messages);

/* The first stop that was made, or else that would have been. Null if there was neither. */
const stop_record *run_facts_first_stop(const run_facts *facts);

bool run_facts_show_wrong_heading(const run_facts *facts);

/* Whether the log shows this sign shortly before the first trouble. */
bool run_facts_show(const run_facts *facts, sign_kind kind);

#endif
