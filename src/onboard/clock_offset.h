/* The offset between another clock and ours, from stamped messages that take an unknown time to
 * arrive. The quickest messages so far count as on time. One that comes later than those counts as
 * older by the difference, so a backlog never passes for fresh. */
#ifndef TANGO_ONBOARD_CLOCK_OFFSET_H
#define TANGO_ONBOARD_CLOCK_OFFSET_H

#include <stdbool.h>

/* Start from {0}. A lag is arrival less stamp. */
typedef struct {
    bool known;
    double offset_s; /* ours less the other's */

    double stamp_s, lag_s; /* of the latest stamp that was taken */
    bool settled;          /* that message was no quicker than those before it */
    int refused;           /* in a row */
} clock_offset;

/* False for a stamp that leaps ahead of those before it, or falls more than `max_back_s` behind
 * them. It is taken to be wrong, and changes nothing. Several in a row are believed. */
bool clock_offset_add(clock_offset *c, double stamp_s, double arrived_s, double max_back_s);

/* Forgets all but this message. */
void clock_offset_restart(clock_offset *c, double stamp_s, double arrived_s);

/* By how much a message came later than the quickest. Never negative. */
double clock_offset_delay_s(const clock_offset *c, double stamp_s, double arrived_s);

#endif
