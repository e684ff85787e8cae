#include "estimate_feed.h"

#include <math.h>

#include "formats/frame_stream.h"

#define STREAM_PERIOD_S 0.019 /* of the poses between keyframes */

static void pass_on(estimate_feed *e, const tango_frame *frame, bool between_keyframes,
                    double made_s) {
    stream_line line = {.has_frame = true,
                        .estimate = {.frame = *frame,
                                     .between_keyframes = between_keyframes,
                                     .health = e->health,
                                     .resets = e->resets,
                                     .covariance = e->covariance}};
    line.estimate.frame.needs_no_parallax = e->needs_no_parallax;
    const double t_s = frame->pose.t_s;
    if (onboard_add_estimate(e->onboard, &line.estimate, made_s) && e->stream &&
        (!between_keyframes || fabs(t_s - e->streamed_t_s) >= STREAM_PERIOD_S)) {
        frame_stream_write(e->stream, &line);
        e->streamed_t_s = t_s;
    }
}

void estimate_feed_take_frames(estimate_feed *e, node_time time, double max_age_s) {
    tango_frame frame;
    while (matcher_next(e->matcher, &frame)) {
        const double age_s = stamp_clock_age_s(&e->clock, frame.pose.t_s, time.ros_s);
        e->has_keyframe = true;
        e->keyframe_t_s = age_s > max_age_s ? NAN : frame.pose.t_s;
        e->keyframe_at_s = time.now_s - age_s;
        e->spacing_s = e->interval_s;
        if (age_s > max_age_s) {
            e->frames_stale++;
        } else {
            pass_on(e, &frame, false, e->keyframe_at_s);
        }
    }
}

void estimate_feed_add_odometry(estimate_feed *e, const topic_odometry *odometry, node_time time,
                                double max_age_s) {
    if (!stamp_clock_observe(&e->clock, odometry->header.t_s, time.ros_s)) {
        return;
    }
    matcher_add_odometry(e->matcher, odometry);
    estimate_feed_take_frames(e, time, max_age_s);
    const tango_pose *pose = matcher_newest_pose(e->matcher);
    if (!pose || pose->t_s != odometry->header.t_s) {
        return;
    }
    const double since_s = pose->t_s - e->keyframe_t_s;
    const double age_s = stamp_clock_age_s(&e->clock, pose->t_s, time.ros_s);
    if (e->has_keyframe && since_s > 0 && since_s < e->spacing_s && age_s <= max_age_s) {
        pass_on(e, &(tango_frame){.pose = *pose}, true, time.now_s - age_s);
    }
}

void estimate_feed_expect(estimate_feed *e, double interval_s) {
    e->interval_s = interval_s;
    e->spacing_s = fmax(e->spacing_s, interval_s);
}

void estimate_feed_set_health(estimate_feed *e, estimate_health health, uint32_t resets) {
    e->resets += e->counts_resets && resets != e->resets_told;
    e->counts_resets = true;
    e->resets_told = resets;
    e->health = health;
    onboard_set_health(e->onboard, health, e->resets);
}
