/* Where replay gets its frames: a folder of tracks, or a bag. */
#ifndef TANGO_FORMATS_FRAME_SOURCE_H
#define TANGO_FORMATS_FRAME_SOURCE_H

#include "formats/text/lines.h"
#include "tango/control.h"

typedef struct {
    tango_frame frame; /* its features last until the next call */
    bool has_nominal;  /* false: the pose's velocity is the nominal command */
    tango_vec3 v_nom_world_mps;
    double triangulated; /* features first placed in this frame; NaN if unknown */
} source_frame;

/* Frames come in order of time. `next` gets a zeroed frame to fill. `close` may warn of what was
 * skipped, and frees `state`. */
typedef struct {
    void *state;
    read_status (*next)(void *state, source_frame *frame, fault *f);
    void (*close)(void *state);
} frame_source;

#endif
