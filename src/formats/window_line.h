/* One line of `tango step`: a whole window and its nominal command, in JSON. */
#ifndef TANGO_FORMATS_WINDOW_LINE_H
#define TANGO_FORMATS_WINDOW_LINE_H

#include "base/fault.h"
#include "tango/filter.h"

enum { WINDOW_LINE_MAX_BYTES = 64 << 20 };

/* Start from {0} and use it for every line, so that its memory is reused. It must not be moved. */
typedef struct {
    tango_window window;
    tango_request request;

    tango_pose poses[TANGO_MAX_POSES];
    tango_path_point path;
    double *numbers; /* landmarks, weights and bearings */
    size_t number_capacity;
    uint8_t *sights;
    size_t sight_capacity;
} window_line;

/* Fills `window` and `request`, until the next call. The caller adds where to the fault. */
bool window_line_parse(window_line *line, const char *text, fault *f);
void window_line_free(window_line *line);

#endif
