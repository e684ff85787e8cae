/* One line of `tango step`: a whole window and its nominal command, in JSON. */
#ifndef TANGO_FORMATS_WINDOW_LINE_H
#define TANGO_FORMATS_WINDOW_LINE_H

#include "base/constraint_set.h"
#include "formats/text/json.h"

enum { WINDOW_LINE_MAX_BYTES = 64 << 20, WINDOW_LINE_MAX_OBSTACLES = 1000 };

/* Start from {0} and use it for every line, so that its memory is reused. It must not be moved. */
typedef struct {
    tango_window window;
    tango_request request;

    tango_pose poses[TANGO_MAX_POSES];
    tango_path_point path;
    constraint_set constraints;
    tango_vec3 obstacles_world_m[WINDOW_LINE_MAX_OBSTACLES];
    double *numbers; /* landmarks, weights and bearings */
    size_t number_capacity;
    uint8_t *sights;
    size_t sight_capacity;
} window_line;

/* Fills `window` and `request`, until the next call. The caller adds where to the fault. */
bool window_line_parse(window_line *line, const char *text, fault *f);
void window_line_free(window_line *line);

/* Fills `request` alone. Without "t", its time is that of the window's newest pose. */
bool window_line_read_request(window_line *line, const cJSON *root, fault *f);

/* The answer to a line, flushed. */
void window_line_write_result(FILE *out, const tango_result *result);

/* The keys that the frame stream shares: "constraints" and "needs_no_parallax". Either may be
 * absent. */
bool window_line_read_constraints(const cJSON *root, constraint_set *set, fault *f);
bool window_line_read_no_parallax(const cJSON *root, bool *needs_no_parallax, fault *f);

#endif
