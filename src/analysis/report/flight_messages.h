/* What `tango fly` said during a flight, which its log keeps as comments between the rows. */
#ifndef TANGO_ANALYSIS_REPORT_FLIGHT_MESSAGES_H
#define TANGO_ANALYSIS_REPORT_FLIGHT_MESSAGES_H

#include "formats/text/json.h"

enum { MESSAGES_MAX = 300 };

typedef struct {
    size_t rows_before;
    double t_s;
    bool is_warning; /* it names a fault of a sensor, the link or the computer */
    char text[480];
} message;

/* Start from zero; it is too large for the stack. */
typedef struct {
    message entries[MESSAGES_MAX];
    size_t count, timed;
    size_t left_out, warnings;
} message_list;

/* From FOLDER/log.csv. */
bool messages_read(message_list *list, const char *folder, fault *f);

/* Call it after each row, with the count so far. A message takes the time of the row before it. */
void messages_set_time(message_list *list, size_t rows, double t_s);

/* The warning nearest to `t_s`, from `before_s` earlier to `after_s` later. Null if none. */
const message *messages_warning_near(const message_list *list, double t_s, double before_s,
                                     double after_s);

/* Adds the keys "messages" and "more_messages" to an open object. */
void messages_put_json(json_writer *w, const message_list *list);

#endif
