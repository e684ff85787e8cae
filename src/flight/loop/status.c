#include "flight/loop/status.h"

#include <stdio.h>
#include <string.h>

#include "math/vec3.h"

static const double ANNOUNCE_EVERY_S = 0.5; /* at most, while nothing is commanded */
static const double REMIND_EVERY_S = 5;
static const double SHOW_EVERY_S = 0.24;

/* STATUSTEXT holds 50 characters, so a long text goes without our name. */
static void tell_ground(autopilot *a, MAV_SEVERITY severity, const char *text) {
    if (autopilot_is_alive(a)) {
        char signed_text[128];
        snprintf(signed_text, sizeof signed_text, "%s%s", strlen(text) > 44 ? "" : "TANGO ", text);
        autopilot_send_text(a, severity, signed_text);
    }
}

void status_announce(status_reporter *r, MAV_SEVERITY severity, const char *text) {
    console_say(r->console, "%s", text);
    flight_log_note(r->log, text);
    tell_ground(r->autopilot, severity, text);
}

void status_warn(status_reporter *r, const char *finding, const char *detail) {
    char text[sizeof(fault)];
    snprintf(text, sizeof text, "warning: %s: %s", finding, detail);
    console_say(r->console, "%s", text);
    flight_log_note(r->log, text);
    tell_ground(r->autopilot, MAV_SEVERITY_WARNING, finding);
}

static bool begins(bool is, bool *was) {
    const bool began = is && !*was;
    *was = is;
    return began;
}

static void report_link(status_reporter *r) {
    const autopilot *a = r->autopilot;
    const bool alive = autopilot_is_alive(a);
    if (r->was_alive && !alive) {
        console_say(r->console, "link lost: no heartbeat from the autopilot");
    }
    if (begins(alive, &r->was_alive)) {
        console_say(r->console, "connected to %s, system %u",
                    a->kind == AUTOPILOT_PX4 ? "PX4" : "ArduPilot", a->system);
    }
}

static const char *explain(const status_reporter *r, const supervisor_output *out) {
    const autopilot *a = r->autopilot;
    const autopilot_status status = autopilot_report(a);
    if (out->state == FLIGHT_STANDBY && !status.linked) {
        return "no heartbeat from an autopilot";
    }
    if (!a->multicopter) {
        return "not a multicopter";
    }
    if (a->own_mission && !out->stopped) {
        return "the autopilot flies its own mission";
    }
    if (r->frames_lacking && !out->stopped && !r->source->bypass) {
        return r->frames_lacking;
    }
    const char *lacking = r->source->lacking ? r->source->lacking : r->onboard->mission.lacking;
    if (out->reason == REASON_STALE_NOMINAL && lacking) {
        return lacking;
    }
    if (out->reason || out->state != FLIGHT_STANDBY) {
        return flight_reason_text(out->reason);
    }
    if (r->source->config->monitor_only) {
        return "monitor only";
    }
    if (status.landed == LANDED_IN_TRANSITION) {
        return "ready, but taking off or landing";
    }
    if (!a->armed || status.landed == LANDED_ON_GROUND) {
        return a->armed ? "ready, but on the ground" : "ready, but not armed";
    }
    if (status.landed == LANDED_UNKNOWN) {
        return flight_reason_text(REASON_LANDED_UNKNOWN);
    }
    return a->kind == AUTOPILOT_PX4 ? "ready for Offboard" : "ready for GUIDED";
}

static void report_changes(status_reporter *r, const supervisor_output *out, const char *headline,
                           double now_s) {
    const bool stopped = out->stopped;
    const bool urgent = out->changed && (stopped || (out->send && out->state != FLIGHT_STANDBY));
    if (strcmp(headline, r->headline) != 0 &&
        (urgent || now_s - r->announced_s >= ANNOUNCE_EVERY_S)) {
        snprintf(r->headline, sizeof r->headline, "%s", headline);
        r->announced_s = now_s;
        status_announce(r,
                        stopped                                       ? MAV_SEVERITY_CRITICAL
                        : out->reason && out->state != FLIGHT_STANDBY ? MAV_SEVERITY_WARNING
                                                                      : MAV_SEVERITY_INFO,
                        headline);
    } else if (stopped && now_s - r->announced_s >= REMIND_EVERY_S) {
        /* The first word of a stop may have gone down with the link. */
        r->announced_s = now_s;
        tell_ground(r->autopilot, MAV_SEVERITY_WARNING, headline);
    }
}

static void report_estimate(status_reporter *r, const supervisor_output *out) {
    if (begins(out->health == HEALTH_DEGRADED, &r->was_degraded)) {
        status_announce(r, MAV_SEVERITY_WARNING, "the estimator says it is degraded");
    }
    if (begins(out->mounting == MOUNTING_CONFIRMED, &r->was_mounted)) {
        status_announce(r, MAV_SEVERITY_INFO, "mounting confirmed");
    }
    /* On the ground there is never parallax, and nothing to be done about it. */
    const bool heard = autopilot_is_alive(r->autopilot) && r->autopilot->landed == LANDED_IN_AIR;
    const unsigned warnings = heard ? out->result.warnings : 0;
    for (unsigned bit = 1; bit <= warnings; bit <<= 1) {
        if (warnings & ~r->warnings & bit) {
            status_announce(r, MAV_SEVERITY_WARNING, tango_warning_text((tango_warning)bit));
        }
    }
    r->warnings = warnings;
    if (begins(out->unseen_motion, &r->was_unseen)) {
        status_announce(r, MAV_SEVERITY_CRITICAL, "estimator claims motion camera does not see");
    }
    if (begins(out->fence_on_estimate && out->engaged, &r->was_on_estimate)) {
        status_announce(r, MAV_SEVERITY_WARNING, "no autopilot position: fence uses estimate");
    }
    if (begins(r->onboard->mission.finished, &r->was_finished)) {
        status_announce(r, MAV_SEVERITY_INFO, "mission finished, holding");
    }
}

static void announce_reason(status_reporter *r, const char *lead, flight_reason reason) {
    char text[96];
    snprintf(text, sizeof text, "%s: %s", lead, flight_reason_text(reason));
    status_announce(r, MAV_SEVERITY_CRITICAL, text);
}

static void report_witness(status_reporter *r, const supervisor_output *out) {
    const autopilot *a = r->autopilot;
    const bool gps_good = r->onboard->odometry.gps_good;
    if (gps_good != r->had_gps && autopilot_is_alive(a)) {
        r->had_gps = gps_good;
        status_announce(r, gps_good ? MAV_SEVERITY_INFO : MAV_SEVERITY_WARNING,
                        gps_good ? "GPS is good" : "GPS is lost");
    }
    const bool unwitnessed = preflight_is_complete(r->preflight) && !gps_good &&
                             (preflight_aided(r->preflight) & AIDED_POSITION);
    if (begins(unwitnessed, &r->was_unwitnessed)) {
        status_announce(r, MAV_SEVERITY_WARNING, "on odometry: a level drift can go unseen");
    }
    if (begins(out->barometer_is_dead, &r->barometer_was_dead)) {
        status_announce(r, MAV_SEVERITY_WARNING, "the barometer is dead: it checks nothing");
    }
    if (r->onboard->would_stop && r->onboard->would_stop != r->would_stop) {
        announce_reason(r, "would stop", r->onboard->would_stop);
    }
    r->would_stop = r->onboard->would_stop;
}

static void report_odometry(status_reporter *r) {
    static const char *const texts[] = {[ODOMETRY_UNALIGNED] =
                                            "odometry in the estimator's own frame",
                                        [ODOMETRY_BY_COMPASS] = "odometry aligned by the compass",
                                        [ODOMETRY_BY_GPS] = "odometry aligned by GPS"};
    const odometry_status *odometry = &r->onboard->odometry;
    if (odometry->state != r->odometry && odometry->state == ODOMETRY_WITHHELD) {
        announce_reason(r, "no odometry", odometry->withheld_for);
    } else if (odometry->state != r->odometry && odometry->state != ODOMETRY_WAITING) {
        status_announce(r, MAV_SEVERITY_INFO, texts[odometry->state]);
    }
    r->odometry = odometry->state;

    const source_command *c = r->source_command;
    if (c->accepted != r->source_in_use && c->accepted != SOURCE_UNCHOSEN) {
        status_announce(r, MAV_SEVERITY_WARNING,
                        c->accepted == SOURCE_IS_GPS ? "switched the source back to GPS"
                                                     : "switched the source to odometry");
    }
    r->source_in_use = c->accepted;
    if (begins(c->refused, &r->was_refused)) {
        status_announce(r, MAV_SEVERITY_CRITICAL, "the autopilot does not change source");
    }
    if (begins(c->stranded, &r->was_stranded)) {
        status_announce(r, MAV_SEVERITY_CRITICAL, "no GPS, and odometry cannot take over");
    }
}

/* Each is named when it is read, and again on arming, since the ground station may connect late. */
static void report_parameters(status_reporter *r) {
    const bool armed_now = begins(r->autopilot->armed, &r->was_armed);
    if (!preflight_is_complete(r->preflight)) {
        return;
    }
    bool safe = true;
    for (size_t i = 0; i < PREFLIGHT_PARAMETERS; i++) {
        char text[PREFLIGHT_TEXT_SIZE];
        const parameter_verdict verdict = preflight_verdict(r->preflight, i, text);
        const bool failed = verdict == PARAMETER_UNSAFE || verdict == PARAMETER_UNREAD;
        if (failed && (verdict != r->verdicts[i] || armed_now)) {
            status_announce(r, MAV_SEVERITY_WARNING, text);
        }
        r->verdicts[i] = verdict;
        safe = safe && !failed;
    }
    if (begins(safe, &r->were_safe)) {
        status_announce(r, MAV_SEVERITY_INFO, "the autopilot's parameters are safe");
    }
}

static void send_values(autopilot *a, const supervisor_output *out) {
    const tango_result *result = &out->result;
    if (result->status != TANGO_STATUS_STALE_DATA) {
        autopilot_send_value(a, "TANGO_H", result->metric - result->min_metric);
        autopilot_send_value(a, "TANGO_FEAT", (double)result->features);
    }
    autopilot_send_value(a, "TANGO_PACE", result->advised_interval_s);
    autopilot_send_value(a, "TANGO_DIFF", out->mismatch);
    autopilot_send_value(a, "TANGO_STAT", result->status);
    autopilot_send_value(a, "TANGO_FLY", out->state);
}

static void show_line(status_reporter *r, const supervisor_output *out, const char *headline) {
    const tango_result *result = &out->result;
    const tango_vec3 v = out->send ? out->v_level_mps : out->v_nom_level_mps;
    char line[200];
    snprintf(line, sizeof line, "h %+5.2f  %3zu features  %s %+.1f %+.1f %+.1f  %s  %s%s",
             result->metric - result->min_metric, result->features, out->send ? "sent" : "nominal",
             v.x, v.y, v.z, tango_status_name(result->status), headline,
             out->unseen_motion ? "  UNSEEN MOTION" : "");
    console_show(r->console, line);
}

void status_report(status_reporter *r, const supervisor_output *out, double now_s) {
    char headline[sizeof r->headline];
    const char *why = explain(r, out);
    snprintf(headline, sizeof headline, "%s%s%s", flight_state_name(out->state), *why ? ": " : "",
             why);
    report_link(r);
    report_changes(r, out, headline, now_s);
    report_estimate(r, out);
    report_witness(r, out);
    if (r->source->config->odometry) {
        report_odometry(r);
    }
    if (fabs(now_s - r->shown_s) >= SHOW_EVERY_S) {
        r->shown_s = now_s;
        report_parameters(r);
        show_line(r, out, headline);
        if (autopilot_is_alive(r->autopilot)) {
            send_values(r->autopilot, out);
        }
    }
}
