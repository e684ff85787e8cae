/* The tables of poses that tools write. Private to the trajectory reader. */
#ifndef TANGO_FORMATS_POSE_LAYOUTS_H
#define TANGO_FORMATS_POSE_LAYOUTS_H

#include "formats/text/table.h"

/* The order of the values in every layout but POSE_MATRIX, whose 12 come before its time. */
enum { POSE_T, POSE_X, POSE_QX = POSE_X + 3, POSE_VX = POSE_QX + 4, POSE_VALID = POSE_VX };
enum { MATRIX_T = 12 };

typedef enum {
    POSE_ENU,      /* with an optional velocity in the world */
    POSE_NED,      /* and a forward-right-down body */
    POSE_GEODETIC, /* latitude, longitude and altitude for x, y and z */
    POSE_MATRIX
} pose_axes;

typedef struct {
    table_format format; /* first, so that table_format_found leads here */
    pose_axes axes;
    const char *caution; /* warned of in a file that has no header */
} pose_layout;

/* Each leads on to the others through `otherwise`. */
const table_format *pose_layouts(bool needs_attitude);

#endif
