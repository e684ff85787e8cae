/* The paper's equations in Eigen, line by line: what the library is timed against. */
#ifndef TANGO_BENCH_TRANSCRIPTION_H
#define TANGO_BENCH_TRANSCRIPTION_H

#include "tango/filter.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The `hard` command for landmarks seen from every pose, with velocities given. */
tango_vec3 transcription_step(const tango_window *window, const tango_settings *settings,
                              tango_vec3 v_nom_body_mps, double *metric);

#ifdef __cplusplus
}
#endif
#endif
