/* Writes the sensors as a folder that `tango vio` reads: tracks, or EuRoC's layout for images. */
#ifndef TANGO_SIM_RESULTS_RECORDER_H
#define TANGO_SIM_RESULTS_RECORDER_H

#include "sim/rig.h"

typedef struct recorder recorder;

/* Stages RUN_FOLDER/recording, with the calibration that the estimator is told. Null on failure. */
recorder *recorder_open(const char *run_folder, const scenario *s, fault *f);

bool recorder_add(recorder *r, const rig_reading *reading, fault *f);

bool recorder_commit(recorder *r, fault *f);

/* Discards what was not committed. Safe on null. */
void recorder_close(recorder *r);

#endif
