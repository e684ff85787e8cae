/* A few sentences of a report, built up in a fixed buffer. Each ends with a space. */
#ifndef TANGO_ANALYSIS_REPORT_PARAGRAPH_H
#define TANGO_ANALYSIS_REPORT_PARAGRAPH_H

#include "analysis/report/run_facts.h"

typedef struct {
    char text[3000];
} paragraph;

PRINTF_LIKE(2) void say(paragraph *p, const char *format, ...);

/* When the episode began, and the vehicle's height and speed then. */
void say_where(paragraph *p, const episode *e);

/* As a sentence names that sensor. */
const char *aid_title(int kind);

#endif
