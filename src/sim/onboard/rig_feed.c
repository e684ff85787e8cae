#include "sim/onboard/rig_feed.h"

bool rig_feed_start(perception *p, const scenario *s, const vehicle_state *truth, fault *f) {
    const nav_state start = {.t_s = truth->t_s,
                             .p_world_m = truth->p_world_m,
                             .q_world_body = truth->q_world_body,
                             .v_world_mps = truth->v_world_mps};
    return s->mission.start != START_AIR || perception_start(p, &start, f);
}

bool rig_feed(perception *p, const rig_reading *reading, perceived *seen) {
    if (!reading->imu_lost) {
        perception_add_imu(p, &reading->imu);
    }
    for (size_t i = 0; i < reading->aid_count; i++) {
        perception_add_aid(p, &reading->aids[i]);
    }
    if (reading->has_frame) {
        const camera_view *view = &reading->view;
        const camera_frame frame = {reading->frame_t_s, view->image, view->tracks,
                                    view->track_count};
        perception_add_frame(p, &frame, seen);
    }
    return reading->has_frame;
}
