/* libFuzzer's input is what an autopilot sends. It goes through the channel and every decoder to
 * the stage on board, which must still give a finite command inside its speed limit. This file
 * stands in for the transport. */
#include "flight/mavlink/preflight.h"
#include "flight/mavlink/proximity.h"
#include "flight/mavlink/sensor_streams.h"
#include "flight/mavlink/transport.h"
#include "formats/fuzz/targets.h"
#include "onboard/onboard.h"

enum { MAX_BYTES = 8192, READ_SIZE = 61 }; /* reads split most messages */

static uint8_t input[MAX_BYTES];
static size_t input_size, input_read;

bool transport_parse(const char *text, transport_address *address, fault *f) {
    (void)text, (void)address, (void)f;
    return true;
}

bool transport_open(transport *t, const transport_address *address, fault *f) {
    (void)t, (void)address, (void)f;
    return true;
}

void transport_close(transport *t) { (void)t; }

void transport_answer_sender(transport *t) { (void)t; }

size_t transport_read(transport *t, uint8_t *bytes, size_t size) {
    (void)t;
    require(size >= READ_SIZE);
    const size_t count = input_size - input_read < READ_SIZE ? input_size - input_read : READ_SIZE;
    memcpy(bytes, input + input_read, count);
    input_read += count;
    return count;
}

bool transport_write(transport *t, const uint8_t *bytes, size_t size) {
    (void)t, (void)bytes;
    require(size <= MAVLINK_MAX_PACKET_LEN);
    return true;
}

/* Otherwise almost no mutation would reach a decoder. */
static void mend_checksums(void) {
    for (size_t at = 0; at + MAVLINK_NUM_NON_PAYLOAD_BYTES <= input_size; at++) {
        uint8_t *packet = input + at;
        const size_t end = MAVLINK_NUM_HEADER_BYTES + (size_t)packet[1];
        const mavlink_msg_entry_t *entry =
            packet[0] == MAVLINK_STX ? mavlink_get_msg_entry((uint32_t)(packet[7] | packet[8] << 8))
                                     : NULL;
        if (entry && at + end + MAVLINK_NUM_CHECKSUM_BYTES <= input_size) {
            uint16_t sum = crc_calculate(packet + 1, (uint16_t)(end - 1));
            crc_accumulate(entry->crc_extra, &sum);
            packet[end] = (uint8_t)sum;
            packet[end + 1] = (uint8_t)(sum >> 8);
            at += end + 1;
        }
    }
}

static void judge(const preflight *p, const sensor_streams *streams, const autopilot *a) {
    fault finding;
    fault cure;
    for (size_t i = 0; i < PREFLIGHT_PARAMETERS; i++) {
        preflight_verdict(p, i, finding.text);
    }
    for (stream_fault kind = 0; kind < STREAM_FAULTS; kind++) {
        sensor_streams_find(streams, a, kind, &finding, &cure);
    }
}

static void step(onboard *o, autopilot *a, const preflight *p, double max_speed_mps) {
    const double now_s = autopilot_now_s(a);
    const estimate_frame hovering = {
        .frame.pose = {now_s, {0, 0, 30}, quat_identity(), .has_velocity = true}};
    onboard_add_estimate(o, &hovering, now_s);
    const odometry_sample *sample = onboard_take_odometry(o);
    if (sample) {
        require(vec3_is_finite(sample->pose.p_world_m));
        autopilot_send_odometry(a, sample);
    }
    onboard_set_nominal(o, &(nominal_command){.v_mps = {1, 0, 0}}, now_s);
    const autopilot_status status = autopilot_report(a);
    const onboard_input in = {.supervisor = {.now_s = now_s, .autopilot = &status},
                              .aided = preflight_aided(p)};
    const supervisor_output out = onboard_step(o, &in).flight;
    require(!out.send || vec3_norm(out.v_level_mps) <= max_speed_mps * (1 + 1e-9));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    input_size = size < MAX_BYTES ? size : MAX_BYTES;
    input_read = 0;
    memcpy(input, data, input_size);
    mend_checksums();

    const onboard_config config = {.filter = supervisor_filter_default(),
                                   .supervisor = supervisor_settings_default(),
                                   .max_features = 1};
    fault f;
    autopilot a;
    onboard *o = onboard_create(&config, &f);
    require(o && autopilot_open(&a, "", &f));
    a.on_its_clock = true;
    preflight p = {.uses_sticks = true, .sends_odometry = true};
    sensor_streams streams = {0};
    for (mavlink_message_t message; autopilot_receive(&a, &message);) {
        onboard_add_reading(o, &a.telemetry.reading, a.heard_at_s);
        onboard_add_place(o, a.telemetry.place, a.telemetry.above_home_m, a.telemetry.place_at_s);
        preflight_take(&p, &message);
        preflight_ask(&p, &a);
        range_scan scan;
        if (proximity_decode(&message, &scan)) {
            supervisor_add_ranges(onboard_supervisor(o), &scan, a.heard_at_s);
        }
        const sensor_news news = sensor_streams_take(&streams, &a, &message);
        require(!news.has_imu || (isfinite(news.imu.t_s) && vec3_is_finite(news.imu.accel_mps2)));
        sensor_streams_ask(&streams, &a);
        if (message.msgid == MAVLINK_MSG_ID_ATTITUDE) {
            step(o, &a, &p, config.filter.max_speed_mps);
        }
    }
    judge(&p, &streams, &a);
    autopilot_close(&a);
    onboard_destroy(o);
    return 0;
}
