/* What `tango` and the adapter, tango-gazebo, say to each other over a local stream socket. The
 * adapter is started as
 *
 *     tango-gazebo VERSION WORLD SEED CAMERA_TOPIC IMU_TOPIC ODOMETRY_TOPIC COMMAND_TOPIC
 *
 * with the socket as descriptor GAZEBO_WIRE_FD, and ends when the socket closes. Times are the
 * world's. The reports of one topic come in order, but topics overtake each other. */
#ifndef TANGO_SIM_GAZEBO_GAZEBO_WIRE_H
#define TANGO_SIM_GAZEBO_GAZEBO_WIRE_H

#include <stdint.h>

#define GAZEBO_WIRE_VERSION "1"
enum { GAZEBO_WIRE_FD = 3 };

enum {
    GAZEBO_WITH_TWIST = 1, /* publish the twist before stepping */
    GAZEBO_WITH_WIND = 2,
    GAZEBO_WITH_IMAGES = 4 /* from now on; until then nothing is rendered */
};

typedef struct {
    int64_t until_ns; /* step the world to this time */
    int64_t with;     /* GAZEBO_WITH_... */
    double v_body_mps[3];
    double yaw_rate_radps;
    double wind_world_mps[3];
} gazebo_request;

typedef enum {
    GAZEBO_STEPPED, /* once when the world is ready, then after each request */
    GAZEBO_POSE,    /* values: position, then quaternion x y z w */
    GAZEBO_IMU,     /* values: gyro, then accelerometer */
    GAZEBO_IMAGE,   /* values: width and height; that many grey bytes follow */
    GAZEBO_REPORT_KINDS
} gazebo_report_kind;

typedef struct {
    int64_t kind;
    int64_t t_ns;
    double values[7];
} gazebo_report;

#endif
