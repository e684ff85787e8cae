/* How a step follows from the one before: in time, and in the estimate's position. */
#ifndef TANGO_CORE_METRIC_CONTINUITY_H
#define TANGO_CORE_METRIC_CONTINUITY_H

#include "core/metric/checked_window.h"

/* All zero before the first step. */
typedef struct {
    bool running;
    bool just_started; /* the last step followed from none */
    bool has_pose;     /* a step since then had a fresh pose: the one below */
    bool was_stale;    /* the last step had none */
    bool interrupted;  /* the caller has reported a jump since */
    double t_s;
    double pose_t_s, speed_mps;
    tango_vec3 p_world_m;
} step_history;

typedef struct {
    bool follows;    /* the last command is still being flown */
    bool recent;     /* the last step was at most a short gap ago, on the same clock */
    bool same_world; /* and remembered positions still hold */
    double dt_s;     /* since the last step; 0 unless it follows */
} continuity;

/* `w` is null when the window is stale. */
continuity tango_continuity_step(step_history *history, const tango_settings *settings,
                                 const checked_window *w, double t_s);

#endif
