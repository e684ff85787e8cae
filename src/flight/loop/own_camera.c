#include "flight/loop/own_camera.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "flight/camera/camera_clock.h"
#include "flight/loop/camera_outputs.h"
#include "flight/mavlink/sensor_streams.h"

static const double CHECK_EVERY_S = 0.25;
static const double QUIET_S = 10; /* a fault that comes back sooner is not named again */
static const double FIRST_IMAGE_S = 5;
static const double STREAMS_SETTLE_S = 4;
static const double LEAST_CAMERA_HZ = 9.5;
static const double IMU_LEAD_S = 0.025; /* so that a time shift of either sign can be learnt */
static const double MAX_STATED_HZ = 1000;
static const double LAST_IMAGES_S = 0.3; /* for the IMU to reach the end of a file */
enum { MAX_BACKLOG = 4, MAX_EVENTS = 8, INTRODUCE_AFTER_FRAMES = 30 };

/* The streams' faults come first. */
enum {
    FAULT_CAMERA = STREAM_FAULTS,
    FAULT_NO_IMAGE,
    FAULT_SLOW_CAMERA,
    FAULT_STAMPS,
    FAULT_OVERLOAD,
    FAULT_ESTIMATOR,
    FAULT_SLOW_DISK,
    FAULT_RECORDING,
    FAULT_PREVIEW,
    FAULTS
};

struct own_camera {
    const fly_camera *setup;
    autopilot *autopilot;
    status_reporter *status;
    video_source *video;
    camera_clock clock;
    sensor_streams streams;
    live_perception live;
    camera_outputs outputs;
    int finished; /* an eventfd, which the worker signals */

    bool ended, failed, troubled;
    fault failure;
    fly_camera_summary counts;
    double opened_s, checked_s, ends_s;
    double quiet_until_s[FAULTS];
    bool intake_named[INTAKE_KIND_COUNT];
    size_t intake_excused[INTAKE_KIND_COUNT];
    bool was_armed, was_introduced;
    uint64_t dropped_before, unrecorded_before;
};

static void observe(void *camera, const perception_job *job, const grey_image *image) {
    camera_outputs_add(&((own_camera *)camera)->outputs, job, image);
}

static void notify(void *camera) { eventfd_write(((own_camera *)camera)->finished, 1); }

static bool open_parts(own_camera *c, const char *folder, fault *f) {
    const live_setup live = {.kind = ESTIMATOR_BUILTIN,
                             .config = c->setup->estimator,
                             .estimates_nothing = !fly_camera_estimates(c->setup),
                             .max_backlog = MAX_BACKLOG,
                             .imu_lead_s = c->setup->estimator.calibrate ? IMU_LEAD_S : 0,
                             .observe = observe,
                             .notify = notify,
                             .context = c};
    if (c->finished < 0) {
        return FAIL(f, "cannot wait for the estimator: %s", strerror(errno));
    }
    c->video = video_source_open(c->setup->video, f);
    return (c->video || FAIL(f, "--video: %s", f->text)) &&
           camera_outputs_open(&c->outputs, c->setup, folder, f) &&
           live_perception_open(&c->live, &live, f);
}

own_camera *own_camera_open(const fly_config *config, const char *folder, autopilot *a,
                            status_reporter *status, fault *f) {
    own_camera *c = calloc(1, sizeof *c);
    if (!c) {
        fault_set(f, "out of memory");
        return NULL;
    }
    const char *baud = strrchr(config->link, ',');
    c->setup = &config->camera;
    c->autopilot = a;
    c->status = status;
    c->streams.sends_odometry = config->odometry;
    /* A USB port ignores the rate that it is given. */
    c->streams.baud = baud && !strstr(config->link, "ttyACM") ? strtol(baud + 1, NULL, 10) : 0;
    c->finished = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    c->opened_s = clock_monotonic_s();
    if (!open_parts(c, folder, f)) {
        own_camera_close(c, &(fly_summary){0});
        return NULL;
    }
    return c;
}

static uint64_t images_dropped(const own_camera *c) {
    return c->live.queue.overloaded + (c->video ? video_source_dropped(c->video) : 0);
}

void own_camera_close(own_camera *c, fly_summary *summary) {
    if (!c) {
        return;
    }
    fly_camera_summary *counts = &summary->camera;
    *counts = c->counts;
    counts->images_dropped = images_dropped(c);
    counts->imu_samples = c->live.imu.count;
    summary->failed = c->failed;
    summary->failure = c->failure;
    live_perception_close(&c->live);
    camera_outputs_close(&c->outputs, counts);
    video_source_close(c->video);
    close(c->finished);
    free(c);
}

bool own_camera_reads_stdin(const own_camera *c) { return video_source_reads_stdin(c->video); }

void own_camera_inputs(const own_camera *c, struct pollfd inputs[OWN_CAMERA_INPUTS]) {
    inputs[0] = (struct pollfd){video_source_descriptor(c->video), POLLIN, 0};
    inputs[1] = (struct pollfd){c->finished, POLLIN, 0};
}

bool own_camera_has_ended(const own_camera *c) {
    return c->ended && !c->live.worker.started &&
           (c->live.queue.count == 0 || clock_monotonic_s() > c->ends_s);
}

/* Call it for as long as the fault lasts. */
static void name_fault(own_camera *c, int kind, const char *finding, const char *detail) {
    const double now_s = clock_monotonic_s();
    if (now_s >= c->quiet_until_s[kind]) {
        status_warn(c->status, finding, detail);
    }
    c->quiet_until_s[kind] = now_s + QUIET_S;
}

static void end(own_camera *c) {
    c->ended = true;
    c->ends_s = clock_monotonic_s() + LAST_IMAGES_S;
}

static void fail(own_camera *c, const char *finding, const fault *why) {
    if (!c->failed) {
        status_warn(c->status, finding, why->text);
        c->failed = true;
        fault_set(&c->failure, "%s: %s", finding, why->text);
        end(c);
    }
}

/* The estimator is given numbers as the recording will keep them. It amplifies a difference in the
 * last digit to millimetres, by which `tango vio` would then stray from the flight. */
static double as_recorded(double value, double per_unit) {
    return round(value * per_unit) / per_unit;
}

static tango_vec3 vector_as_recorded(tango_vec3 v, double per_unit) {
    return vec3(as_recorded(v.x, per_unit), as_recorded(v.y, per_unit), as_recorded(v.z, per_unit));
}

void own_camera_take_message(own_camera *c, const mavlink_message_t *message) {
    sensor_news news = sensor_streams_take(&c->streams, c->autopilot, message);
    if (news.has_imu) {
        news.imu.t_s = as_recorded(news.imu.t_s, 1e9);
        news.imu.gyro_radps = vector_as_recorded(news.imu.gyro_radps, 1e9);
        news.imu.accel_mps2 = vector_as_recorded(news.imu.accel_mps2, 1e9);
        live_perception_add_imu(&c->live, &news.imu);
    }
    if (news.has_aid) {
        news.aid.t_s = as_recorded(news.aid.t_s, 1e9);
        if (news.aid.kind != AID_GPS) {
            double *value_m =
                news.aid.kind == AID_BAROMETER ? &news.aid.height_m : &news.aid.range_m;
            *value_m = as_recorded(*value_m, 1e6);
        }
        live_perception_add_aid(&c->live, &news.aid);
    }
}

static bool fits_file(own_camera *c, const video_event *image) {
    const camera_model *camera = &c->setup->estimator.camera;
    if (!fly_camera_estimates(c->setup) ||
        (image->width_px == camera->width_px && image->height_px == camera->height_px)) {
        return true;
    }
    fault why;
    fault_set(&why,
              "its images are %dx%d, but %s is for %dx%d; ask for that size in --video, as with "
              "`v4l2src ! video/x-raw,width=%d,height=%d`, or run `tango calibrate` at this one",
              image->width_px, image->height_px, c->setup->file, camera->width_px,
              camera->height_px, camera->width_px, camera->height_px);
    fail(c, "the camera does not match its file", &why);
    return false;
}

static void take_image(own_camera *c, const video_event *image) {
    c->counts.images++;
    if (c->troubled) {
        c->troubled = false;
        c->quiet_until_s[FAULT_CAMERA] = 0;
        c->counts.camera_reopens++;
        status_announce(c->status, MAV_SEVERITY_INFO, "the camera is back");
    }
    if (!fits_file(c, image) || !c->streams.has_imu) {
        return;
    }
    estimator_config *config = &c->live.setup.config;
    if (config->camera_rate_hz == 0 && image->rate_hz >= 1 && image->rate_hz <= MAX_STATED_HZ) {
        config->camera_rate_hz = image->rate_hz;
    }
    const double offset_s = sensor_streams_offset_s(&c->streams, c->autopilot);
    const double t_s = c->autopilot->on_its_clock ? image->stamp_s
                                                  : camera_clock_time_s(&c->clock, image, offset_s);
    const raw_image pixels = {.encoding = "mono8",
                              .width_px = (uint32_t)image->width_px,
                              .height_px = (uint32_t)image->height_px,
                              .step = (uint32_t)image->width_px,
                              .data = image->pixels,
                              .size = (size_t)image->width_px * (size_t)image->height_px};
    fault why;
    if (t_s > 0 && !live_perception_add_image(&c->live, as_recorded(t_s, 1e9), &pixels, &why)) {
        name_fault(c, FAULT_STAMPS, "an image is far from the IMU's time", why.text);
    }
}

static void take_event(own_camera *c, const video_event *event) {
    switch (event->kind) {
    case VIDEO_IMAGE:
        take_image(c, event);
        break;
    case VIDEO_TROUBLE:
        c->troubled = true;
        name_fault(c, FAULT_CAMERA, "camera lost, reopening it", event->why.text);
        break;
    case VIDEO_END:
        end(c);
        break;
    case VIDEO_FAILURE:
        fail(c, "the camera cannot be read", &event->why);
        break;
    }
}

/* The intake stage finds a wrong mounting, time shift or unit in the samples themselves. The IMU's
 * stream is uneven while it changes to the rate that we asked for, which is no fault. */
static void name_intake(own_camera *c, const intake_report *report) {
    const bool streams_settle =
        autopilot_now_s(c->autopilot) - c->streams.linked_s < STREAMS_SETTLE_S;
    for (intake_kind kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        char sentence[INTAKE_SENTENCE_SIZE];
        char finding[64];
        const bool is_learnt = kind == INTAKE_TIME_SHIFT && c->setup->estimator.calibrate;
        const size_t count = report->entries[kind].count;
        if (streams_settle && intake_kind_is_repaired(kind)) {
            c->intake_excused[kind] = count;
        }
        if (!c->intake_named[kind] && !is_learnt && count > c->intake_excused[kind] &&
            intake_sentence(report, kind, 0, sentence)) {
            c->intake_named[kind] = true;
            snprintf(finding, sizeof finding, "sensor fault: %s", intake_kind_name(kind));
            status_warn(c->status, finding, sentence);
        }
    }
}

bool own_camera_collect(own_camera *c, onboard *o, estimate_frame *estimate) {
    video_event *event = NULL;
    for (int i = 0; i < MAX_EVENTS && (event = video_source_take(c->video)) != NULL; i++) {
        take_event(c, event);
        free(event);
    }
    eventfd_t count = 0;
    const perception_job *job =
        eventfd_read(c->finished, &count) == 0 ? live_perception_collect(&c->live) : NULL;
    if (!job) {
        return false;
    }
    const perceived *seen = &job->seen;
    if (job->impossible) {
        fail(c, "the estimator cannot run", &seen->cause);
    } else if (seen->outcome != PERCEIVED_FRAME) {
        name_fault(c, FAULT_ESTIMATOR, "the estimator starts again", seen->cause.text);
    }
    name_intake(c, &job->intake);
    onboard_set_clock(o, sensor_streams_offset_s(&c->streams, c->autopilot));
    *estimate = perception_frame(&seen->estimate);
    return seen->estimate.started && c->live.started;
}

void own_camera_dispatch(own_camera *c) { live_perception_dispatch(&c->live); }

static void check_sensors(own_camera *c) {
    fault finding;
    fault cure;
    for (stream_fault kind = 0; kind < STREAM_FAULTS; kind++) {
        if (sensor_streams_find(&c->streams, c->autopilot, kind, &finding, &cure)) {
            name_fault(c, (int)kind, finding.text, cure.text);
        }
    }
    if (c->counts.images == 0 && clock_monotonic_s() - c->opened_s > FIRST_IMAGE_S) {
        name_fault(c, FAULT_NO_IMAGE, "no image from the camera",
                   "try the pipeline by itself, with `gst-launch-1.0 PIPELINE ! fakesink`");
    }
    const double period_s = c->clock.grid.period_s;
    if (period_s > 1 / LEAST_CAMERA_HZ) {
        fault_set(&finding, "camera too slow: %.1f images a second", 1 / period_s);
        name_fault(c, FAULT_SLOW_CAMERA, finding.text,
                   "ask for framerate=20/1 or more in --video, and give it more light");
    }
    if (images_dropped(c) > c->dropped_before + MAX_BACKLOG) {
        name_fault(c, FAULT_OVERLOAD, "overloaded, so images are dropped",
                   "ask for smaller or fewer images in --video");
    }
    c->dropped_before += c->dropped_before < images_dropped(c);
}

static void check_outputs(own_camera *c) {
    const tape_state tape = c->outputs.tape ? sensor_tape_state(c->outputs.tape) : (tape_state){0};
    if (tape.ended) {
        name_fault(c, FAULT_RECORDING, "the recording has ended; flight goes on", tape.why.text);
    } else if (tape.images_lost > c->unrecorded_before) {
        name_fault(c, FAULT_SLOW_DISK, "the recording loses images", "the disk is too slow");
    }
    c->unrecorded_before = tape.images_lost;
    if (c->outputs.preview_failed) {
        name_fault(c, FAULT_PREVIEW, "the preview has ended", c->outputs.preview_fault.text);
    }
}

static void introduce(own_camera *c) {
    if (!c->was_introduced && c->live.frames >= INTRODUCE_AFTER_FRAMES) {
        c->was_introduced = true;
        const char *joined =
            sensor_streams_are_synced(&c->streams)
                ? "clocks joined by TIMESYNC"
                : "TIMESYNC is not answered, so the IMU's arrival joins the clocks";
        console_say(c->status->console, "camera at %.0f Hz, %s at %.0f Hz; %s",
                    c->live.setup.config.camera_rate_hz, sensor_streams_imu_name(&c->streams),
                    sensor_streams_imu_hz(&c->streams),
                    c->autopilot->on_its_clock ? "all on the autopilot's clock" : joined);
    }
}

/* Why the estimator gives no frames, if that is known. */
static const char *lacking(const own_camera *c) {
    if (c->counts.images == 0 || !c->streams.has_imu) {
        return c->counts.images == 0 ? "no image yet" : "no IMU sample yet";
    }
    if (!fly_camera_estimates(c->setup)) {
        return "recording, without a calibration";
    }
    return c->live.started ? NULL : "the estimator is starting";
}

static void caption(own_camera *c) {
    char text[CAPTION_SIZE];
    const estimator_output *estimate = &c->live.estimate;
    const int length = snprintf(text, sizeof text, "%s", c->status->headline);
    if (c->live.started) {
        snprintf(text + length, sizeof text - (size_t)length, "\n%s, %zu landmarks",
                 estimator_health_name(estimate->health), estimate->persistent_count);
    }
    camera_outputs_caption(&c->outputs, text);
}

void own_camera_describe(const own_camera *c, run_row *row) {
    if (c->live.started) {
        run_row_set_estimate(row, &c->live.estimate);
    }
}

void own_camera_step(own_camera *c, const supervisor_output *out) {
    live_perception_set_pace(&c->live, out->result.advised_interval_s);
    sensor_streams_ask(&c->streams, c->autopilot);
    c->status->frames_lacking = lacking(c);
    const double now_s = clock_monotonic_s();
    if (now_s - c->checked_s < CHECK_EVERY_S) {
        return;
    }
    c->checked_s = now_s;
    /* What still stands is named again on arming, since the ground station may connect late. */
    if (c->autopilot->armed && !c->was_armed) {
        memset(c->quiet_until_s, 0, sizeof c->quiet_until_s);
        for (intake_kind kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
            c->intake_named[kind] = c->intake_named[kind] && intake_kind_is_repaired(kind);
        }
    }
    c->was_armed = c->autopilot->armed;
    check_sensors(c);
    check_outputs(c);
    introduce(c);
    caption(c);
}
