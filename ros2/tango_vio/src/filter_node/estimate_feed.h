/* The estimator's messages on their way on board and to the frame stream: keyframes, the
 * poses between them, and health. */
#ifndef TANGO_ROS_FILTER_ESTIMATE_FEED_H
#define TANGO_ROS_FILTER_ESTIMATE_FEED_H

#include <stdio.h>

#include "formats/topics/matcher.h"
#include "node_time.h"
#include "onboard/onboard.h"
#include "stamp_clock.h"

/* Start from zeros, and set the first three, which it borrows. Clouds, image poses and calibration
 * go straight to the matcher. */
typedef struct {
    matcher *matcher;
    onboard *onboard;
    FILE *stream; /* optional */

    /* The caller keeps these two as the estimator last gave them. */
    estimate_covariance covariance;
    bool needs_no_parallax;

    /* Of the odometry, which is not delayed by image processing and so shows the clock's offset. */
    stamp_clock clock;
    uint64_t frames_stale;
    bool has_keyframe;
    double keyframe_t_s, keyframe_at_s; /* its stamp, NaN if stale; and when it was made */
    double interval_s, spacing_s;       /* the advice now, and the longest since that keyframe */
    double streamed_t_s;
    estimate_health health;
    bool counts_resets;
    uint32_t resets_told, resets;
} estimate_feed;

/* Odometry goes on for ever on the IMU alone. It is passed on only until the next keyframe is due,
 * so that a camera that stops makes the estimate stale. */
void estimate_feed_add_odometry(estimate_feed *e, const topic_odometry *odometry, node_time time,
                                double max_age_s);

/* Call it after each cloud that went to the matcher. */
void estimate_feed_take_frames(estimate_feed *e, node_time time, double max_age_s);

/* The interval that the estimator has been advised to leave between keyframes. */
void estimate_feed_expect(estimate_feed *e, double interval_s);

/* A change of `resets` is a jump. */
void estimate_feed_set_health(estimate_feed *e, estimate_health health, uint32_t resets);

#endif
