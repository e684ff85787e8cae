/* An ArduPilot or PX4 multicopter at the other end of a channel: what it has told us, and what we
 * tell it. Nothing here arms, changes mode or takes off. Times are autopilot_now_s(). */
#ifndef TANGO_FLIGHT_MAVLINK_AUTOPILOT_H
#define TANGO_FLIGHT_MAVLINK_AUTOPILOT_H

#include "flight/mavlink/channel.h"
#include "flight/mavlink/telemetry.h"
#include "flight/supervisor/autopilot_status.h"
#include "onboard/odometry_relay.h"

enum { AUTOPILOT_STREAMS = 15 };

typedef enum { AUTOPILOT_NONE = 0, AUTOPILOT_ARDUPILOT, AUTOPILOT_PX4 } autopilot_kind;

/* Each *_at_s is when that last came, and -INFINITY before. */
typedef struct {
    /* The caller may set these four. */
    uint8_t wanted_system; /* 0: any */
    bool faulted;          /* withholds our heartbeat, as MAVLink asks of a faulted component */
    bool on_its_clock;     /* time is the autopilot's, for a simulator that is not in real time */
    bool wants_imu;

    channel *channel;

    autopilot_kind kind; /* of the first multicopter heard; other systems are then ignored */
    uint8_t system, component;
    double heartbeat_at_s, heard_at_s;
    double uptime_s; /* its own clock; 0 until it has told */
    bool multicopter;
    bool armed;
    bool guided;      /* a multicopter in GUIDED or Offboard */
    bool own_mission; /* in AUTO, or PX4's Mission */
    bool failsafe;
    selected_mode selected;
    uint32_t failsafes;
    landed_state landed;
    double landed_at_s;

    telemetry telemetry;

    /* Private. */
    bool overridden, tells_current_mode;
    double poll_answered_at_s; /* NaN until it has answered one of the present run of polls */
    double started_s, greeted_s, asked_s, polled_s; /* clock_monotonic_s() */
    struct {
        uint32_t id;
        autopilot_kind only; /* AUTOPILOT_NONE: both */
        double rate_hz, heard_at_s;
    } streams[AUTOPILOT_STREAMS];
} autopilot;

bool autopilot_open(autopilot *a, const char *address, fault *f);
void autopilot_close(autopilot *a); /* safe on a zeroed one */

/* The next message from the autopilot, already taken into the fields above; false if there is none
 * now. Call it until then, several times a second: it also sends our heartbeat, asks for the
 * streams that are missing, and answers TIMESYNC. */
bool autopilot_receive(autopilot *a, mavlink_message_t *message);

double autopilot_now_s(const autopilot *a);

/* Without the parts that its parameters decide. */
autopilot_status autopilot_report(const autopilot *a);

/* Whether a heartbeat came in the last three seconds. */
bool autopilot_is_alive(const autopilot *a);

/* Forward-left-up, turned by the heading alone; the yaw rate is positive to the left. Both
 * autopilots turn it by their own heading, so the estimator's does not matter. A value that is
 * not finite, or absurd, makes the whole setpoint zero. */
bool autopilot_send_velocity(autopilot *a, tango_vec3 v_level_mps, double yaw_rate_radps);

/* ODOMETRY, with the velocity in BODY_FRD. PX4 treats a quality of 0 and of -1 alike, so a pose
 * that is not trusted must not be sent. */
bool autopilot_send_odometry(autopilot *a, const odometry_sample *sample);

/* For the ground station. Text is cut at 50 bytes and a name at 10; NaN is not sent. */
bool autopilot_send_text(autopilot *a, MAV_SEVERITY severity, const char *text);
bool autopilot_send_value(autopilot *a, const char *name, double value);

/* The rate to ask for from now on, for a stream that the fields above need. */
void autopilot_want(autopilot *a, uint32_t message_id, double rate_hz);

/* That, and SET_MESSAGE_INTERVAL at once, for any message. */
bool autopilot_request(autopilot *a, uint32_t message_id, double rate_hz);

/* COMMAND_LONG with its first two parameters. */
bool autopilot_command(autopilot *a, uint16_t command, double first, double second);

/* The component id for messages of the caller's own; the system id is a->system. */
#define AUTOPILOT_OUR_COMPONENT MAV_COMP_ID_ONBOARD_COMPUTER

#endif
