/* A law of the user's, flown in place of a mode. It is shown the window of `tango step`, and its
 * answer becomes the nominal command of the mode `nominal`. */
#ifndef TANGO_SIM_LAW_LAW_H
#define TANGO_SIM_LAW_LAW_H

#include "onboard/mission_tie.h"
#include "sim/law/law_program.h"
#include "tango/control.h"

/* The newest keyframes, and the landmarks of the last. */
typedef struct law_window law_window;

/* Null on failure. The program must outlive it. */
law_window *law_window_create(law_program *law, size_t poses, size_t max_features, fault *f);
void law_window_destroy(law_window *w); /* takes null */

void law_window_add(law_window *w, const tango_frame *keyframe);

/* Empties it, as after a jump of the estimate. */
void law_window_reset(law_window *w);

/* Replaces a velocity in the estimator's frame by the law's answer to it. The law sees the window
 * in the mission's frame, and is not asked until that is full. False if the law fails or answers
 * nonsense; the velocity is then kept. */
bool law_window_ask(law_window *w, mission_tie tie, tango_vec3 *v_world_mps, fault *f);

#endif
