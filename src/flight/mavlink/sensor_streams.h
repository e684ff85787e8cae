/* The autopilot's IMU, barometer, rangefinder and GPS, for the estimator. It asks for their
 * streams, chooses among the IMU's, joins the clocks, and judges what comes. Samples are on the
 * autopilot's boot clock, in the forward-left-up body frame. */
#ifndef TANGO_FLIGHT_MAVLINK_SENSOR_STREAMS_H
#define TANGO_FLIGHT_MAVLINK_SENSOR_STREAMS_H

#include "base/aid_sample.h"
#include "base/imu.h"
#include "flight/mavlink/timesync.h"
#include "onboard/clock_offset.h"

typedef enum { IMU_HIGHRES, IMU_RAW, IMU_SCALED, IMU_KINDS } imu_kind;

typedef struct {
    uint64_t count;
    double stamp_s, heard_s;
    double interval_s; /* smoothed */
} imu_arrivals;

/* Start from {0} with the first two set. Our times are autopilot_now_s(). */
typedef struct {
    bool sends_odometry;
    long baud; /* of a serial link; zero for any other */

    bool has_imu;
    imu_kind chosen;
    imu_arrivals imus[IMU_KINDS];
    double newest_s;    /* of the samples that were passed on */
    clock_offset clock; /* by their arrival */
    double delay_s;     /* beyond the least, smoothed */
    timesync sync;

    bool linked;
    double linked_s, asked_s;
    unsigned rounds;      /* of requests, since the link came up */
    double cutoffs_hz[2]; /* ArduPilot's low-pass filters; zero for none, or until they are read */
} sensor_streams;

/* Sends the requests that are due. Call it at 10 Hz or more. */
void sensor_streams_ask(sensor_streams *s, autopilot *a);

typedef struct {
    bool has_imu, has_aid;
    imu_sample imu;
    aid_sample aid;
} sensor_news;

/* Takes each message that autopilot_receive gives. */
sensor_news sensor_streams_take(sensor_streams *s, const autopilot *a,
                                const mavlink_message_t *message);

/* Our clock less the autopilot's, once there is an IMU: by TIMESYNC or, if that is not answered, by
 * the IMU's quickest samples, which leaves the link's least delay in it. */
double sensor_streams_offset_s(const sensor_streams *s, const autopilot *a);
bool sensor_streams_are_synced(const sensor_streams *s);

/* The chosen message's name, and its rate. */
const char *sensor_streams_imu_name(const sensor_streams *s);
double sensor_streams_imu_hz(const sensor_streams *s);

typedef enum {
    STREAM_NO_IMU,
    STREAM_SLOW_IMU,
    STREAM_SLOW_LINK,
    STREAM_FILTERED_GYRO,
    STREAM_FILTERED_ACCELEROMETER,
    STREAM_FAULTS
} stream_fault;

/* Whether it has that fault now. If so, `finding` names it in under 50 characters, and `cure` says
 * what to do. */
bool sensor_streams_find(const sensor_streams *s, const autopilot *a, stream_fault kind,
                         fault *finding, fault *cure);

#endif
