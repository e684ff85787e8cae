#include "flight/mavlink/sensor_streams.h"

#include <string.h>

#include "base/array.h"
#include "base/clock.h"
#include "math/vec3.h"

static const double MILLI_G_MPS2 = 9.80665e-3;
/* ArduPilot's loop suits 5 ms. PX4 drops samples from a stream that is not far quicker than its
 * IMU, and sends no sample twice. */
static const double WANTED_HZ = 200, PX4_WANTED_HZ = 1000, RANGEFINDER_HZ = 20;
static const double GOOD_HZ = 150;
static const double LEAST_HZ = 90;
static const double LEAST_CUTOFF_HZ = 15; /* ArduPilot's default of 20 will do */
static const double SILENT_S = 0.25;
static const double MAX_DELAY_S = 0.2;
static const double MAX_LEAST_DELAY_S = 1; /* beyond this, TIMESYNC is on another clock */
static const double ASK_EVERY_S = 1;
static const double JUDGE_AFTER_S = 3;
static const double MAX_BACK_S = 1;
static const double SLIP_S = 0.005; /* beyond what stamps in milliseconds explain */
static const double SMOOTHING = 0.02;
enum { LEAST_BAUD = 460800, SAMPLES_FOR_RATE = 4, FIRST_ROUNDS = 6, LATER_ROUNDS = 5 };

static const struct {
    uint32_t id;
    const char *name;
} MESSAGES[IMU_KINDS] = {{MAVLINK_MSG_ID_HIGHRES_IMU, "HIGHRES_IMU"},
                         {MAVLINK_MSG_ID_RAW_IMU, "RAW_IMU"},
                         {MAVLINK_MSG_ID_SCALED_IMU, "SCALED_IMU"}};
static const char *const CUTOFFS[] = {"INS_GYRO_FILTER", "INS_ACCEL_FILTER"};

/* The best has floats and microseconds, and the worst neither. But PX4 takes its EKF's biases off
 * HIGHRES_IMU, and those would follow our own odometry. */
static imu_kind ranked(const sensor_streams *s, const autopilot *a, size_t rank) {
    static const imu_kind USUAL[] = {IMU_HIGHRES, IMU_RAW, IMU_SCALED};
    static const imu_kind UNCORRECTED[] = {IMU_SCALED, IMU_HIGHRES, IMU_RAW};
    return a->kind == AUTOPILOT_PX4 && s->sends_odometry ? UNCORRECTED[rank] : USUAL[rank];
}

static bool outranks(const sensor_streams *s, const autopilot *a, imu_kind one, imu_kind other) {
    return ranked(s, a, 0) == one || (ranked(s, a, 1) == one && ranked(s, a, 0) != other);
}

static bool comes(const imu_arrivals *imu, double now_s, double within_s) {
    return imu->count > 0 && fabs(now_s - imu->heard_s) <= within_s;
}

static double rate_hz(const imu_arrivals *imu) {
    return imu->count >= SAMPLES_FOR_RATE && imu->interval_s > 0 ? 1 / imu->interval_s : 0;
}

double sensor_streams_imu_hz(const sensor_streams *s) { return rate_hz(&s->imus[s->chosen]); }

const char *sensor_streams_imu_name(const sensor_streams *s) { return MESSAGES[s->chosen].name; }

/* A worse message is asked for only while no better one comes, since two would crowd the link. */
static void ask_for_imu(const sensor_streams *s, autopilot *a) {
    const double now_s = autopilot_now_s(a);
    const size_t tried = s->rounds % IMU_KINDS;
    size_t rank = 0;
    while (rank < tried && !comes(&s->imus[ranked(s, a, rank)], now_s, ASK_EVERY_S)) {
        rank++;
    }
    autopilot_request(a, MESSAGES[ranked(s, a, rank)].id,
                      a->kind == AUTOPILOT_PX4 ? PX4_WANTED_HZ : WANTED_HZ);
}

static void ask_for_cutoffs(autopilot *a) {
    for (size_t i = 0; a->kind == AUTOPILOT_ARDUPILOT && i < COUNT_OF(CUTOFFS); i++) {
        mavlink_param_request_read_t request = {
            .target_system = a->system, .target_component = a->component, .param_index = -1};
        memcpy(request.param_id, CUTOFFS[i], strlen(CUTOFFS[i]));
        mavlink_message_t message;
        mavlink_msg_param_request_read_encode(a->system, AUTOPILOT_OUR_COMPONENT, &message,
                                              &request);
        channel_send(a->channel, &message);
    }
}

void sensor_streams_ask(sensor_streams *s, autopilot *a) {
    const double now_s = autopilot_now_s(a);
    const double wall_s = clock_monotonic_s();
    if (autopilot_is_alive(a) && !s->linked) {
        s->linked_s = now_s;
        s->rounds = 0;
    }
    s->linked = autopilot_is_alive(a);
    if (s->linked && !a->on_its_clock) {
        timesync_ask(&s->sync, a, wall_s);
    }
    if (!s->linked || (s->rounds > 0 && wall_s - s->asked_s < ASK_EVERY_S)) {
        return;
    }
    const bool silent = !comes(&s->imus[s->chosen], now_s, SILENT_S);
    const bool insists = s->rounds < FIRST_ROUNDS || s->rounds % LATER_ROUNDS == 0;
    if (s->rounds == 0 || silent || (insists && sensor_streams_imu_hz(s) < GOOD_HZ)) {
        ask_for_imu(s, a);
    }
    if (s->rounds < FIRST_ROUNDS && s->rounds % 2 == 0) {
        autopilot_request(a, MAVLINK_MSG_ID_DISTANCE_SENSOR, RANGEFINDER_HZ);
        ask_for_cutoffs(a);
    }
    s->asked_s = wall_s;
    s->rounds++;
}

/* From forward-right-down. */
static imu_sample sample_of(double t_s, tango_vec3 gyro, double to_radps, tango_vec3 accel,
                            double to_mps2) {
    return (imu_sample){.t_s = t_s,
                        .gyro_radps = vec3_scale(vec3(gyro.x, -gyro.y, -gyro.z), to_radps),
                        .accel_mps2 = vec3_scale(vec3(accel.x, -accel.y, -accel.z), to_mps2)};
}

/* IMU_KINDS for any other message, and for an autopilot's further IMUs. */
static imu_kind decode_imu(const mavlink_message_t *message, imu_sample *sample) {
    if (message->msgid == MAVLINK_MSG_ID_HIGHRES_IMU) {
        mavlink_highres_imu_t m;
        mavlink_msg_highres_imu_decode(message, &m);
        *sample = sample_of(1e-6 * (double)m.time_usec, vec3(m.xgyro, m.ygyro, m.zgyro), 1,
                            vec3(m.xacc, m.yacc, m.zacc), 1);
        return m.id == 0 ? IMU_HIGHRES : IMU_KINDS;
    }
    if (message->msgid == MAVLINK_MSG_ID_RAW_IMU) {
        mavlink_raw_imu_t m;
        mavlink_msg_raw_imu_decode(message, &m);
        *sample = sample_of(1e-6 * (double)m.time_usec, vec3(m.xgyro, m.ygyro, m.zgyro), 1e-3,
                            vec3(m.xacc, m.yacc, m.zacc), MILLI_G_MPS2);
        return m.id == 0 ? IMU_RAW : IMU_KINDS;
    }
    if (message->msgid == MAVLINK_MSG_ID_SCALED_IMU) {
        mavlink_scaled_imu_t m;
        mavlink_msg_scaled_imu_decode(message, &m);
        *sample = sample_of(1e-3 * m.time_boot_ms, vec3(m.xgyro, m.ygyro, m.zgyro), 1e-3,
                            vec3(m.xacc, m.yacc, m.zacc), MILLI_G_MPS2);
        return IMU_SCALED;
    }
    return IMU_KINDS;
}

static void count_arrival(imu_arrivals *imu, double stamp_s, double now_s) {
    const double interval_s = stamp_s - imu->stamp_s;
    if (imu->count > 0 && interval_s >= 0 && interval_s <= JUDGE_AFTER_S) {
        /* By time, so that a stream that was slow shows its new rate soon. */
        const double share = fmax(1 / (double)imu->count, fmin(imu->interval_s / SILENT_S, 0.5));
        imu->interval_s += fmax(share, SMOOTHING) * (interval_s - imu->interval_s);
    }
    imu->count++;
    imu->stamp_s = stamp_s;
    imu->heard_s = now_s;
}

/* Rate comes before rank, up to a good one. The margins keep two streams from taking turns. */
static bool takes_over(const sensor_streams *s, const autopilot *a, imu_kind kind, double now_s) {
    const imu_arrivals *chosen = &s->imus[s->chosen];
    const double new_hz = rate_hz(&s->imus[kind]);
    const double chosen_hz = fmin(rate_hz(chosen), GOOD_HZ);
    if (!comes(chosen, now_s, SILENT_S)) {
        return true;
    }
    return outranks(s, a, kind, s->chosen)
               ? new_hz >= 0.9 * chosen_hz
               : new_hz > 0 && 0.7 * fmin(new_hz, WANTED_HZ) > chosen_hz;
}

static bool take_imu(sensor_streams *s, const autopilot *a, imu_kind kind,
                     const imu_sample *sample) {
    const double now_s = autopilot_now_s(a);
    const bool switches = kind != s->chosen && takes_over(s, a, kind, now_s);
    count_arrival(&s->imus[kind], sample->t_s, now_s);
    s->chosen = switches ? kind : s->chosen;
    /* Another stream may have brought this moment already. */
    if (kind != s->chosen || (switches && fabs(sample->t_s - s->newest_s) < 1.5e-3)) {
        return false;
    }
    if (clock_offset_add(&s->clock, sample->t_s, now_s, MAX_BACK_S)) {
        if (sample->t_s < s->clock.stamp_s - MAX_BACK_S) {
            clock_offset_restart(&s->clock, sample->t_s, now_s);
        }
        s->newest_s = sample->t_s;
        s->delay_s +=
            SMOOTHING * (clock_offset_delay_s(&s->clock, sample->t_s, now_s) - s->delay_s);
    }
    s->has_imu = true;
    return true;
}

static bool decode_range(const mavlink_message_t *message, double *range_m) {
    enum { INVALID_SIGNAL = 1 };
    mavlink_distance_sensor_t m;
    mavlink_msg_distance_sensor_decode(message, &m);
    *range_m = 0.01 * m.current_distance;
    return m.orientation == MAV_SENSOR_ROTATION_PITCH_270 && m.signal_quality != INVALID_SIGNAL &&
           m.current_distance > m.min_distance && m.current_distance < m.max_distance;
}

/* The messages' own stamps tell only when they were sent, and a GPS's may be on any clock. The
 * IMU's newest says as much, and keeps all readings in order. */
static bool take_aid(const sensor_streams *s, const witness_reading *reading,
                     const mavlink_message_t *message, aid_sample *aid) {
    *aid = (aid_sample){.kind = AID_RANGEFINDER, .t_s = s->newest_s};
    if (reading->has_pressure_height && isfinite(reading->pressure_height_m)) {
        aid->kind = AID_BAROMETER;
        aid->height_m = reading->pressure_height_m;
        return true;
    }
    if (reading->has_gps) {
        aid->kind = AID_GPS;
        aid->gps = reading->gps;
        return true;
    }
    return message->msgid == MAVLINK_MSG_ID_DISTANCE_SENSOR && decode_range(message, &aid->range_m);
}

static void take_parameter(sensor_streams *s, const mavlink_message_t *message) {
    mavlink_param_value_t m;
    mavlink_msg_param_value_decode(message, &m);
    for (size_t i = 0; i < COUNT_OF(CUTOFFS); i++) {
        if (strncmp(m.param_id, CUTOFFS[i], sizeof m.param_id) == 0) {
            s->cutoffs_hz[i] = m.param_value;
        }
    }
}

/* An autopilot's clock may lose time, as a simulator's does on a busy computer. TIMESYNC then puts
 * the offset above that of the quickest IMU sample so far, and the newest sample agrees. */
static void follow_slipping_clock(sensor_streams *s) {
    const double least_s = s->sync.offset_s - s->sync.error_s;
    if (s->sync.known && s->clock.offset_s < least_s - SLIP_S && s->clock.lag_s >= least_s) {
        clock_offset_restart(&s->clock, s->clock.stamp_s, s->clock.stamp_s + s->clock.lag_s);
        s->delay_s = 0;
    }
}

sensor_news sensor_streams_take(sensor_streams *s, const autopilot *a,
                                const mavlink_message_t *message) {
    sensor_news news = {0};
    timesync_take(&s->sync, message, autopilot_now_s(a));
    if (message->msgid == MAVLINK_MSG_ID_PARAM_VALUE) {
        take_parameter(s, message);
    }
    const imu_kind kind = decode_imu(message, &news.imu);
    news.has_imu = kind != IMU_KINDS && vec3_is_finite(news.imu.gyro_radps) &&
                   vec3_is_finite(news.imu.accel_mps2) && take_imu(s, a, kind, &news.imu);
    follow_slipping_clock(s);
    news.has_aid = s->has_imu && take_aid(s, &a->telemetry.reading, message, &news.aid);
    return news;
}

bool sensor_streams_are_synced(const sensor_streams *s) {
    const double least_delay_s = s->clock.offset_s - s->sync.offset_s;
    return s->sync.known && fabs(least_delay_s) <= MAX_LEAST_DELAY_S;
}

/* No sample can arrive before it was taken, which bounds a slow exchange. */
double sensor_streams_offset_s(const sensor_streams *s, const autopilot *a) {
    if (a->on_its_clock) {
        return 0;
    }
    return sensor_streams_are_synced(s) ? fmin(s->sync.offset_s, s->clock.offset_s)
                                        : s->clock.offset_s;
}

static bool find_slow_link(const sensor_streams *s, const autopilot *a, fault *finding) {
    const double late_s = s->delay_s + s->clock.offset_s - sensor_streams_offset_s(s, a);
    if (s->baud > 0 && s->baud < LEAST_BAUD) {
        fault_set(finding, "link too slow for the IMU: %ld baud", s->baud);
        return true;
    }
    fault_set(finding, "link too slow: the IMU is %.1f s late", late_s);
    return !a->on_its_clock && s->has_imu && late_s > MAX_DELAY_S;
}

bool sensor_streams_find(const sensor_streams *s, const autopilot *a, stream_fault kind,
                         fault *finding, fault *cure) {
    const bool px4 = a->kind == AUTOPILOT_PX4;
    const double now_s = autopilot_now_s(a);
    const bool due = s->linked && now_s - s->linked_s >= JUDGE_AFTER_S;
    const bool streams = comes(&s->imus[s->chosen], now_s, JUDGE_AFTER_S);
    if (kind == STREAM_SLOW_LINK) {
        fault_set(cure, "use a wire at 921600 baud or more (%s), USB or Ethernet, and no radio",
                  px4 ? "SER_TELn_BAUD" : "SERIALn_BAUD 921");
        return find_slow_link(s, a, finding);
    }
    if (kind == STREAM_NO_IMU || kind == STREAM_SLOW_IMU) {
        fault_set(
            cure, "%s; if it stays so, the link is too slow or a ground station resets the rates",
            px4 ? "it needs 200 Hz: set IMU_INTEG_RATE to 200 or more, and MAV_n_RATE to 0"
                : "it needs 200 Hz: set SCHED_LOOP_RATE to 400, and SRn_RAW_SENS (MAVn_RAW_SENS) "
                  "to 200");
        if (kind == STREAM_NO_IMU) {
            fault_set(finding, "no HIGHRES_IMU, RAW_IMU or SCALED_IMU comes");
            return due && !streams;
        }
        fault_set(finding, "IMU too slow: %s at %.0f Hz", sensor_streams_imu_name(s),
                  sensor_streams_imu_hz(s));
        return due && streams && sensor_streams_imu_hz(s) < LEAST_HZ;
    }
    const size_t which = kind == STREAM_FILTERED_ACCELEROMETER;
    fault_set(finding, "IMU too heavily filtered: %s %.0f", CUTOFFS[which], s->cutoffs_hz[which]);
    fault_set(cure, "set %s to 20 or more, as far as the vehicle's tune allows", CUTOFFS[which]);
    return s->cutoffs_hz[which] > 0 && s->cutoffs_hz[which] < LEAST_CUTOFF_HZ;
}
