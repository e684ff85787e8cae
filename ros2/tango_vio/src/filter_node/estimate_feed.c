#include "estimate_feed.h"

#include <math.h>

#include "formats/frame_stream.h"

#define STREAM_PERIOD_S 0.019 /* of the poses between keyframes */

static void write_line(estimate_feed *e, const tango_frame *frame, bool between_keyframes) {
    if (e->stream) {
        frame_stream_write(e->stream, &(stream_line){.has_frame = true,
                                                     .frame = *frame,
                                                     .resets = e->resets,
                                                     .between_keyframes = between_keyframes,
                                                     .health = e->health});
        e->streamed_t_s = frame->pose.t_s;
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
        } else if (supervisor_add_frame(e->supervisor, &frame, e->keyframe_at_s)) {
            write_line(e, &frame, false);
        }
    }
}

void estimate_feed_add_odometry(estimate_feed *e, const topic_odometry *odometry, node_time time,
                                double max_age_s) {
    stamp_clock_observe(&e->clock, odometry->header.t_s, time.ros_s);
    matcher_add_odometry(e->matcher, odometry);
    estimate_feed_take_frames(e, time, max_age_s);
    const tango_pose *pose = matcher_newest_pose(e->matcher);
    if (!pose || pose->t_s != odometry->header.t_s) {
        return;
    }
    const double since_s = pose->t_s - e->keyframe_t_s;
    const double age_s = stamp_clock_age_s(&e->clock, pose->t_s, time.ros_s);
    if (e->has_keyframe && since_s > 0 && since_s < e->spacing_s && age_s <= max_age_s &&
        supervisor_add_pose(e->supervisor, pose, time.now_s - age_s) &&
        fabs(pose->t_s - e->streamed_t_s) >= STREAM_PERIOD_S) {
        write_line(e, &(tango_frame){.pose = *pose}, true);
    }
}

void estimate_feed_expect(estimate_feed *e, double interval_s) {
    e->interval_s = interval_s;
    e->spacing_s = fmax(e->spacing_s, interval_s);
}

void estimate_feed_set_health(estimate_feed *e, estimate_health health, uint32_t resets) {
    if (e->counts_resets && resets != e->resets_told) {
        supervisor_note_jump(e->supervisor);
        e->resets++;
    }
    e->counts_resets = true;
    e->resets_told = resets;
    e->health = health;
    supervisor_set_health(e->supervisor, health);
}
