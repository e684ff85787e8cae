/* The stage ahead of an estimator that repairs what real sensors get wrong, on live data, and names
 * what it cannot repair. Sound input passes through unchanged and at once. docs/recordings.md lists
 * the faults. */
#ifndef TANGO_ESTIMATOR_INTAKE_INTAKE_H
#define TANGO_ESTIMATOR_INTAKE_INTAKE_H

#include "estimator/estimator.h"
#include "estimator/intake/intake_report.h"

/* An IMU sample with a doubtful stamp waits for those after it: this long, or until its burst has
 * ended. A frame never waits, and takes along the samples that it needs. */
#define INTAKE_DELAY_S 0.05

/* A caller that has the samples up to this far past a frame should add them first. */
#define INTAKE_LOOK_AHEAD_S 0.25

/* An estimator that passes its input on to `inner`, which it owns from here on, even on failure.
 * A null `inner` gives null and keeps the fault, so that the two calls can be nested.
 *
 * It takes IMU samples in the order in which they arrived, whatever their stamps. It always takes
 * images, and tracks them if `inner` cannot. A frame that is left out is not `started`. */
estimator *intake_create(estimator *inner, const estimator_config *config, fault *f);

/* The functions below take what intake_create returned. */

/* The tracks that the last frame gave the estimator; none if it tracks for itself. */
const track_point *intake_tracks(const estimator *e, size_t *count);

/* Processor time that the tracker has taken. */
double intake_tracker_s(const estimator *e);

/* What was repaired and found so far. With `finished` it also judges the input since its last
 * check, which is otherwise done every few seconds. */
intake_report intake_read(estimator *e, bool finished);

#endif
