/* The first stage on board: the intake, the tracker and the estimator. It does no I/O, and is used
 * by one thread at a time. Every time is on the IMU's clock.
 *
 * An estimator that fails, or whose state is no longer finite, is replaced by a new one. That one
 * starts by itself, with an origin of its own, and the frames that follow count one more reset. */
#ifndef TANGO_ONBOARD_PERCEPTION_H
#define TANGO_ONBOARD_PERCEPTION_H

#include "base/aid_sample.h"
#include "base/estimate_frame.h"
#include "estimator/intake/intake_report.h"
#include "estimator/kinds/estimator_create.h"

typedef struct perception perception;

/* Null with the fault set. */
perception *perception_create(estimator_kind kind, const estimator_config *config, fault *f);
void perception_destroy(perception *p); /* takes null */

/* Starts from a known state, before the first frame. */
bool perception_start(perception *p, const nav_state *state, fault *f);

/* In the order in which they arrived. One that the estimator cannot take shows in the next frame's
 * outcome. */
void perception_add_imu(perception *p, const imu_sample *sample);
void perception_add_aid(perception *p, const aid_sample *sample);

/* Reads a user's choice of aids. */
#define AID_LIST_HELP "all, none, or some of barometer,rangefinder,gps"
bool perception_parse_aids(const char *list, bool chosen[AID_KINDS], fault *f);

/* Tells the filter the estimator's window, gates and number of landmarks, and where its camera is.
 */
void perception_fit_filter(const estimator_config *config, tango_settings *filter);

/* The time between keyframes that the filter advises. */
void perception_set_interval(perception *p, double interval_s);

typedef struct {
    double t_s;       /* with the calibration's time shift */
    grey_image image; /* without data, the frame is its tracks */
    const track_point *tracks;
    size_t track_count;
} camera_frame;

typedef enum {
    PERCEIVED_FRAME,   /* though the estimate may not have started */
    PERCEIVED_REFUSAL, /* the image is unusable, and the estimator goes on without it */
    PERCEIVED_RESTART, /* the estimator failed, and a new one takes the next frame */
    PERCEIVED_BAD_IMU  /* likewise, because the IMU's samples were past repair */
} perceived_outcome;

/* Its pointers last until the next frame. */
typedef struct {
    perceived_outcome outcome;
    fault cause;               /* of any other outcome than PERCEIVED_FRAME */
    estimator_output estimate; /* only `resets` is set until it has started */
    const track_point *tracks; /* none from an estimator that tracks for itself */
    size_t track_count;
    double estimator_s, tracker_s; /* processor time since the frame before */
} perceived;

void perception_add_frame(perception *p, const camera_frame *frame, perceived *seen);

/* Starts afresh, as for a new recording. */
void perception_restart(perception *p);

/* What the intake has repaired and found. With `finished` it also judges the latest input, which is
 * otherwise done every few seconds. */
intake_report perception_report(perception *p, bool finished);

/* Warns the user of each entry, with times counted from `origin_s`. For the end of a run. */
void perception_warn(const intake_report *report, double origin_s);

/* What the second stage takes of an estimate that has started. It borrows the features. */
estimate_frame perception_frame(const estimator_output *estimate);

#endif
