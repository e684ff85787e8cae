#include "onboard/watched_flight.h"

#include <math.h>

static const double LASTS_S = 2;

static bool would_stop(const watched_flight *w, flight_reason reason) {
    switch (reason) {
    case REASON_NONE:
    case REASON_END_OF_INPUT:
    case REASON_SHUTDOWN:
    case REASON_FENCE_FLOOR: /* every landing crosses it */
        return false;
    case REASON_STALE_NOMINAL:
        return w->airborne && w->last_fault == REASON_NONE;
    case REASON_STALE_FRAMES:
    case REASON_NO_POSITION:
        /* Input that has never been good is waited for. */
        return w->airborne && w->last_fault != reason;
    default:
        return true;
    }
}

flight_reason watched_flight_step(watched_flight *w, const supervisor_input *input,
                                  const supervisor_output *flight) {
    const autopilot_status *a = input->autopilot;
    const bool airborne = !a || (a->linked && a->armed && a->landed != LANDED_ON_GROUND);
    const flight_reason reason = flight->fault;
    if (airborne && (would_stop(w, reason) || (w->stop && reason == w->stop))) {
        const bool graver = flight_reason_has(reason, STOP_BLAMES_ESTIMATE) &&
                            !flight_reason_has(w->stop, STOP_BLAMES_ESTIMATE);
        w->stop = !w->stop || graver ? reason : w->stop;
        w->faulted_s = input->now_s;
    } else if (fabs(input->now_s - w->faulted_s) > LASTS_S) {
        w->stop = REASON_NONE;
    }
    w->airborne = airborne;
    w->last_fault = reason;
    return w->stop;
}
