#include "flight/supervisor/state_machine.h"

#include <math.h>

static const double RECOVERY_S = 0.5; /* of good input, before a stop may end by itself */
static const double LINK_TIMEOUT_S = 3;
static const double PX4_SETPOINT_TIMEOUT_S = 1;
static const double MIN_SETPOINT_TIMEOUT_S = 0.3;

/* What ends a stop, beside a person. A graver stop replaces a lighter one. */
typedef enum {
    ENDS_ALREADY = 0,
    ENDS_WHILE_BRAKING, /* good input, before the vehicle is handed back; later with `resume` */
    ENDS_WITH_RESUME,
    ENDS_BY_PERSON
} stop_ending;

static stop_ending ending_of(flight_reason reason) {
    if (reason == REASON_NONE) {
        return ENDS_ALREADY;
    }
    if (flight_reason_has(reason, STOP_PASSES)) {
        return ENDS_WHILE_BRAKING;
    }
    return flight_reason_has(reason, STOP_RESUMABLE) ? ENDS_WITH_RESUME : ENDS_BY_PERSON;
}

static double setpoint_timeout_s(const autopilot_status *a) {
    return a->setpoint_timeout_s > 0 ? fmax(a->setpoint_timeout_s, MIN_SETPOINT_TIMEOUT_S)
                                     : PX4_SETPOINT_TIMEOUT_S;
}

authority authority_of(const autopilot_status *a) {
    /* A PX4 that we have not heard for so long has not heard us either, and is in its failsafe. */
    if (!a->linked || (a->px4 && a->silence_s > setpoint_timeout_s(a))) {
        return AUTHORITY_NO_LINK;
    }
    if (!a->armed) {
        return AUTHORITY_PILOT;
    }
    if (a->px4 && a->selected != SELECTED_OTHER &&
        (a->failsafe || (a->selected == SELECTED_OURS && !a->in_mode))) {
        return AUTHORITY_FAILSAFE;
    }
    if (!a->in_mode) {
        return AUTHORITY_PILOT;
    }
    return a->landed == LANDED_IN_AIR ? AUTHORITY_OURS : AUTHORITY_GROUNDED;
}

static void begin_stop(state_machine *m, flight_reason reason) {
    if (!m->stop) {
        m->braked = m->handed_back = false;
    }
    /* Once the vehicle is handed back, the two lighter kinds end alike, and the first cause stays.
     */
    const bool alike = m->stop && m->handed_back && ending_of(reason) == ENDS_WITH_RESUME;
    if (ending_of(reason) > ending_of(m->stop) && !alike) {
        m->stop = reason;
    }
}

void state_machine_inherit(state_machine *m, flight_reason reason) {
    const bool own_cause = ending_of(reason) == ENDS_BY_PERSON && reason != REASON_END_OF_INPUT &&
                           reason != REASON_SHUTDOWN;
    begin_stop(m, own_cause ? reason : REASON_RESTART);
    m->handed_back = true;
}

/* Whether a failsafe has begun since the last step, seen or not. */
static bool failsafe_began(state_machine *m, const machine_input *in, authority now) {
    const autopilot_status *a = &in->autopilot;
    const bool is = a->px4 ? now == AUTHORITY_FAILSAFE : a->failsafe;
    const bool counted = m->counts_failsafes && a->failsafes != m->failsafes;
    const bool starved = a->px4 && m->authority == AUTHORITY_OURS &&
                         in->now_s - m->stepped_at_s > setpoint_timeout_s(a);
    const bool began = is && !m->in_failsafe;
    m->in_failsafe = is;
    m->failsafes = a->failsafes;
    m->counts_failsafes = true;
    /* ArduPilot may keep the flag for the rest of the flight, and a person may hand over with it.
     */
    return now != AUTHORITY_PILOT &&
           ((began && a->px4) || (m->flew && (began || counted || starved)));
}

static void begin_stops(state_machine *m, const machine_input *in, authority now) {
    if (m->flew && in->jumped && !in->bypass) {
        begin_stop(m, REASON_JUMP);
    }
    if (m->flew && in->position_stepped && !in->bypass) {
        begin_stop(m, REASON_POSITION_STEP);
    }
    if (m->flew || (now == AUTHORITY_OURS && flight_reason_has(in->fault, STOP_REFUSES_HANDOVER))) {
        begin_stop(m, in->fault);
    }
    /* To the autopilot, a stall of this program is a lost link too. */
    const bool stalled = m->flew && in->now_s - m->stepped_at_s > LINK_TIMEOUT_S;
    if (stalled || (now == AUTHORITY_NO_LINK && (m->flew || m->authority == AUTHORITY_OURS))) {
        begin_stop(m, REASON_LINK_LOST);
        m->handed_back = m->handed_back || in->autopilot.px4;
    }
    if (now != AUTHORITY_NO_LINK && failsafe_began(m, in, now)) {
        begin_stop(m, REASON_FAILSAFE);
    }
    if (m->flew && now == AUTHORITY_GROUNDED && in->autopilot.landed == LANDED_UNKNOWN) {
        begin_stop(m, REASON_LANDED_UNKNOWN);
    }
}

static bool is_braking(const state_machine *m, const machine_input *in) {
    /* A simulated clock may go back. */
    return !m->handed_back && (!m->braked || fabs(in->now_s - m->braking_since_s) <= in->brake_s);
}

static void recover(state_machine *m, const machine_input *in, authority now) {
    /* PX4 leaves its failsafe only when setpoints return, so that cannot be waited for. */
    const bool ready = now == AUTHORITY_FAILSAFE ||
                       (now == AUTHORITY_OURS && !(m->stop == REASON_FAILSAFE && m->in_failsafe));
    if (in->fault || !ready || (m->stop && !m->braked && !m->handed_back)) {
        m->faulted_at_s = in->now_s;
    }
    const stop_ending ending = ending_of(m->stop);
    if (fabs(in->now_s - m->faulted_at_s) > RECOVERY_S &&
        (in->resume ? ending <= ENDS_WITH_RESUME
                    : ending == ENDS_WHILE_BRAKING && is_braking(m, in))) {
        m->stop = REASON_NONE;
    }
}

static machine_output stopped(state_machine *m, const machine_input *in, authority now) {
    const autopilot_status *a = &in->autopilot;
    if (now != AUTHORITY_OURS) {
        /* ArduPilot is braked once it can be. PX4 is in its failsafe, and must be left there. */
        m->handed_back = a->px4 || !is_braking(m, in);
        m->braked = false;
    } else if (is_braking(m, in)) {
        m->braking_since_s = m->braked ? m->braking_since_s : in->now_s;
        m->braked = true;
        return (machine_output){FLIGHT_BRAKING, m->stop, SEND_ZERO};
    } else if (!m->handed_back && a->px4 && a->fallback_unsafe && !in->leaving) {
        return (machine_output){FLIGHT_HOLDING, m->stop, SEND_HOLD};
    } else {
        m->handed_back = true;
    }
    return (machine_output){FLIGHT_SILENT, m->stop, SEND_NOTHING};
}

/* PX4 enters Offboard only while setpoints stream, so it gets zeros while all is well. In a mission
 * of its own it gets nothing. */
static machine_output standing_by(const machine_input *in, authority now) {
    const bool primes =
        in->autopilot.px4 && now != AUTHORITY_NO_LINK && !in->fault && !in->autopilot.own_mission;
    return (machine_output){FLIGHT_STANDBY, in->fault, primes ? SEND_ZERO : SEND_NOTHING};
}

static machine_output handed_over(state_machine *m, const machine_input *in) {
    const autopilot_status *a = &in->autopilot;
    if (!m->flew && (in->fault || in->sticks_off_centre)) {
        /* Silence would leave PX4 to those very sticks. */
        const bool holds = a->px4 && !in->leaving && (!in->fault || a->fallback_unsafe);
        return (machine_output){FLIGHT_WAITING, in->fault ? in->fault : REASON_STICKS_OFF_CENTRE,
                                holds ? SEND_HOLD : SEND_NOTHING};
    }
    m->flew = true;
    if (in->bypass) {
        return (machine_output){FLIGHT_BYPASS, REASON_NONE, SEND_COMMAND};
    }
    return in->frames_fresh ? (machine_output){FLIGHT_FILTERING, REASON_NONE, SEND_COMMAND}
                            : (machine_output){FLIGHT_PASSING, REASON_STALE_FRAMES, SEND_COMMAND};
}

machine_output state_machine_step(state_machine *m, const machine_input *in) {
    const authority now = authority_of(&in->autopilot);
    const bool landed = now == AUTHORITY_GROUNDED && in->autopilot.landed != LANDED_UNKNOWN;
    if (now == AUTHORITY_PILOT || in->bypass_switched) {
        m->stop = REASON_NONE;
    }
    m->flew = m->flew && now != AUTHORITY_PILOT && !(landed && !m->stop);
    begin_stops(m, in, now);
    recover(m, in, now);
    m->authority = now;
    m->stepped_at_s = in->now_s;

    if (m->stop) {
        return stopped(m, in, now);
    }
    return now == AUTHORITY_OURS ? handed_over(m, in) : standing_by(in, now);
}
