#include "estimator/aids/aid_fusion.h"

#include "estimator/filter/state_update.h"

/* A reading is moved to the frame's time at a steady rate, which does not hold for longer. */
static const double MAX_AGE_S = 0.5;
static const double ACCELERATION_MEMORY_S = 0.08;

static void take(aid_fusion *aids, const aid_sample *sample, vio_state *s) {
    if (sample->kind == AID_BAROMETER) {
        barometer_aid_take(&aids->barometer, sample, s);
    } else if (sample->kind == AID_RANGEFINDER) {
        rangefinder_aid_take(&aids->rangefinder, sample, s);
    } else {
        gps_aid_take(&aids->gps, sample, aids->a_world_mps2, s);
    }
}

bool aid_fusion_step(aid_fusion *aids, const aid_queue *queue, double from_s, vio_state *s) {
    const double elapsed_s = s->nav.t_s - from_s;
    if (aids->has_velocity && elapsed_s > 0) {
        const tango_vec3 a_mps2 =
            vec3_scale(vec3_sub(s->nav.v_world_mps, aids->v_last_world_mps), 1 / elapsed_s);
        aids->a_world_mps2 =
            vec3_lerp(aids->a_world_mps2, a_mps2, elapsed_s / (ACCELERATION_MEMORY_S + elapsed_s));
    }
    size_t cursor = 0;
    const aid_sample *sample;
    while ((sample = aid_queue_next(queue, from_s, s->nav.t_s, &cursor))) {
        if (s->nav.t_s - sample->t_s <= MAX_AGE_S) {
            take(aids, sample, s);
        }
        if (!state_update(s)) {
            return false;
        }
    }
    aids->has_velocity = true;
    aids->v_last_world_mps = s->nav.v_world_mps;
    return true;
}

void aid_fusion_output(const aid_fusion *aids, const vio_state *s, const calibration_doubt *doubt,
                       estimator_output *out) {
    out->aids[AID_BAROMETER] = aid_monitor_status(&aids->barometer.monitor, s->nav.t_s);
    out->aids[AID_RANGEFINDER] = aid_monitor_status(&aids->rangefinder.monitor, s->nav.t_s);
    out->aids[AID_GPS] = gps_aid_status(&aids->gps, s->nav.t_s);
    out->earth = gps_aid_place(&aids->gps, s, doubt);
}
