#include "sim/gazebo/gazebo_lockstep.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Each request wakes several threads, so one covers a few samples. */
static const int64_t BATCH_NS = 12000000;
static const int64_t SETTLING_NS = 500000000;
static const int64_t STAMP_TOLERANCE_NS = 1000;
enum { QUEUED_SAMPLES = 4096, QUEUED_IMAGES = 8 };

/* Reports are numbered as they arrive, and only the latest are kept. */
typedef struct {
    gazebo_report *reports;
    size_t capacity, arrived, taken;
    char awaited[SCENARIO_MAX_PATH + 32];
} report_queue;

struct gazebo_lockstep {
    gazebo_server *server;
    report_queue queues[GAZEBO_REPORT_KINDS];
    uint8_t *pixels; /* an image for each place in its queue */
    int width_px, height_px;
    int64_t tick_ns, frame_ns;
    int64_t t_ns;          /* of the last reading */
    int64_t world_ns;      /* how far the world has been stepped */
    int64_t next_frame_ns; /* 0 until the first image */
    bool watching, starting;
    gazebo_report pose_before;
};

static gazebo_report *report_at(const report_queue *queue, size_t number) {
    return &queue->reports[number % queue->capacity];
}

static uint8_t *pixels_at(const gazebo_lockstep *link, size_t number) {
    return link->pixels + number % QUEUED_IMAGES * (size_t)link->width_px * (size_t)link->height_px;
}

static bool receive(gazebo_lockstep *link, gazebo_report_kind awaited_kind, fault *f) {
    const char *awaited = link->queues[awaited_kind].awaited;
    gazebo_report report;
    if (!gazebo_server_read(link->server, &report, sizeof report, awaited, link->starting, f)) {
        return false;
    }
    if (report.kind < 0 || report.kind >= GAZEBO_REPORT_KINDS) {
        return FAIL(f, "Gazebo's adapter sent nonsense: build it again with `make gazebo`");
    }
    report_queue *queue = &link->queues[report.kind];
    if (report.kind == GAZEBO_IMAGE) {
        if (report.values[0] != link->width_px || report.values[1] != link->height_px) {
            return FAIL(f,
                        "Gazebo's images are %g x %g, and camera.width and camera.height say "
                        "%d x %d",
                        report.values[0], report.values[1], link->width_px, link->height_px);
        }
        if (!gazebo_server_read(link->server, pixels_at(link, queue->arrived),
                                (size_t)link->width_px * (size_t)link->height_px, queue->awaited,
                                false, f)) {
            return false;
        }
    }
    *report_at(queue, queue->arrived++) = report;
    /* One place is left for the image that the caller still holds. */
    return queue->arrived - queue->taken < queue->capacity ||
           FAIL(f, "%s comes far more often than the scenario's rate says", queue->awaited);
}

/* The oldest report that is not from before `from_ns`. It stays in its queue. */
static const gazebo_report *await(gazebo_lockstep *link, gazebo_report_kind kind, int64_t from_ns,
                                  fault *f) {
    report_queue *queue = &link->queues[kind];
    for (;; queue->taken++) {
        while (queue->taken == queue->arrived) {
            if (!receive(link, kind, f)) {
                return NULL;
            }
        }
        const gazebo_report *report = report_at(queue, queue->taken);
        if (report->t_ns >= from_ns - STAMP_TOLERANCE_NS) {
            return report;
        }
    }
}

static bool await_sample(gazebo_lockstep *link, gazebo_report_kind kind, int64_t t_ns,
                         gazebo_report *sample, fault *f) {
    const gazebo_report *report = await(link, kind, t_ns, f);
    if (!report) {
        return false;
    }
    *sample = *report;
    for (size_t i = 0; i < sizeof sample->values / sizeof *sample->values; i++) {
        if (!isfinite(sample->values[i])) {
            return FAIL(f, "%s is not finite: Gazebo's physics has diverged",
                        link->queues[kind].awaited);
        }
    }
    return sample->t_ns <= t_ns + STAMP_TOLERANCE_NS ||
           FAIL(f,
                "%s is missing at %.4f s. It must come every %g ms (imu.rate), and the world's "
                "step must divide that",
                link->queues[kind].awaited, (double)t_ns / 1e9, (double)link->tick_ns / 1e6);
}

static bool step_world(gazebo_lockstep *link, gazebo_request request, int64_t until_ns, fault *f) {
    request.until_ns = link->world_ns = until_ns;
    return gazebo_server_send(link->server, &request, f) &&
           await(link, GAZEBO_STEPPED, until_ns, f);
}

/* On the ground the IMU's first samples are wrong, and the vehicle may drop a little. */
static bool settle(gazebo_lockstep *link, fault *f) {
    const gazebo_report *ready = await(link, GAZEBO_STEPPED, 0, f);
    if (!ready) {
        return false;
    }
    const int64_t settled_ns = ready->t_ns + SETTLING_NS;
    link->starting = false;
    snprintf(link->queues[GAZEBO_STEPPED].awaited, sizeof link->queues->awaited, "the next step");
    if (!step_world(link, (gazebo_request){0}, settled_ns + SETTLING_NS / 5, f)) {
        return false;
    }
    const gazebo_report *imu = await(link, GAZEBO_IMU, settled_ns, f);
    if (!imu) {
        return false;
    }
    const int64_t first_ns = imu->t_ns;
    imu = await(link, GAZEBO_IMU, first_ns + 2 * STAMP_TOLERANCE_NS, f);
    if (!imu) {
        return false;
    }
    link->t_ns = imu->t_ns;
    const int64_t period_ns = link->t_ns - first_ns;
    if (llabs(period_ns - link->tick_ns) > STAMP_TOLERANCE_NS) {
        return FAIL(f, "%s comes every %g ms: set imu.rate to %g", link->queues[GAZEBO_IMU].awaited,
                    (double)period_ns / 1e6, floor(1e9 / (double)period_ns));
    }
    return await_sample(link, GAZEBO_POSE, link->t_ns, &link->pose_before, f);
}

static bool make_queue(report_queue *queue, size_t capacity, const char *what, const char *topic) {
    queue->capacity = capacity;
    queue->reports = calloc(capacity, sizeof *queue->reports);
    snprintf(queue->awaited, sizeof queue->awaited, "%s%s", what, topic);
    return queue->reports != NULL;
}

gazebo_lockstep *gazebo_lockstep_create(gazebo_server *server, const gazebo_topics *topics,
                                        const scenario *s, fault *f) {
    gazebo_lockstep *link = malloc(sizeof *link);
    if (!link) {
        fault_set(f, "out of memory");
        return NULL;
    }
    const camera_model *lens = &s->camera.model;
    *link = (gazebo_lockstep){
        .server = server,
        .pixels = calloc(QUEUED_IMAGES, (size_t)lens->width_px * (size_t)lens->height_px),
        .width_px = lens->width_px,
        .height_px = lens->height_px,
        .tick_ns = llround(1e9 / s->imu_rate_hz),
        .frame_ns = llround(1e9 / s->camera.rate_hz),
        .starting = true};
    report_queue *q = link->queues;
    const bool made =
        link->pixels && make_queue(&q[GAZEBO_STEPPED], 4, "the world to load", "") &&
        make_queue(&q[GAZEBO_POSE], QUEUED_SAMPLES, "the odometry on ", topics->odometry) &&
        make_queue(&q[GAZEBO_IMU], QUEUED_SAMPLES, "the IMU on ", topics->imu) &&
        make_queue(&q[GAZEBO_IMAGE], QUEUED_IMAGES, "the image on ", topics->camera);
    if (!(made || FAIL(f, "out of memory")) || !settle(link, f)) {
        gazebo_lockstep_destroy(link);
        return NULL;
    }
    return link;
}

void gazebo_lockstep_destroy(gazebo_lockstep *link) {
    if (link) {
        for (size_t i = 0; i < GAZEBO_REPORT_KINDS; i++) {
            free(link->queues[i].reports);
        }
        free(link->pixels);
        free(link);
    }
}

static tango_vec3 vector_at(const gazebo_report *report, size_t first) {
    return vec3(report->values[first], report->values[first + 1], report->values[first + 2]);
}

static tango_quat attitude_of(const gazebo_report *pose) {
    return quat(pose->values[3], pose->values[4], pose->values[5], pose->values[6]);
}

/* By central differences, as the odometry's own twist is a mean of past steps. */
static bool read_truth(gazebo_lockstep *link, vehicle_state *truth, fault *f) {
    gazebo_report now;
    gazebo_report after;
    if (!await_sample(link, GAZEBO_POSE, link->t_ns, &now, f) ||
        !await_sample(link, GAZEBO_POSE, link->t_ns + link->tick_ns, &after, f)) {
        return false;
    }
    const double per_s = 1e9 / (double)link->tick_ns;
    const tango_vec3 behind_m = vec3_sub(vector_at(&now, 0), vector_at(&link->pose_before, 0));
    const tango_vec3 ahead_m = vec3_sub(vector_at(&after, 0), vector_at(&now, 0));
    const tango_quat turn =
        quat_mul(quat_inverse(attitude_of(&link->pose_before)), attitude_of(&after));
    *truth = (vehicle_state){.t_s = (double)link->t_ns / 1e9,
                             .p_world_m = vector_at(&now, 0),
                             .v_world_mps = vec3_scale(vec3_add(ahead_m, behind_m), per_s / 2),
                             .a_world_mps2 = vec3_scale(vec3_sub(ahead_m, behind_m), per_s * per_s),
                             .q_world_body = attitude_of(&now),
                             .rate_body_radps = vec3_scale(quat_log(turn), per_s / 2)};
    link->pose_before = now;
    return true;
}

/* The first two images show the camera's phase and rate. Drawing the first compiles the shaders. */
static bool start_camera(gazebo_lockstep *link, const gazebo_request *inputs, fault *f) {
    link->watching = link->starting = true;
    const int64_t frames = 4;
    if (!step_world(link, *inputs, link->world_ns + frames * link->frame_ns, f)) {
        return false;
    }
    link->starting = false;
    int64_t stamps_ns[3] = {0};
    for (size_t i = 0; i < 3; i++) { /* the first is drawn at once, out of phase */
        const gazebo_report *image = await(link, GAZEBO_IMAGE, 0, f);
        if (!image) {
            const fault cause = *f;
            return FAIL(f, "%s%s", i > 0 ? "camera.rate may be above the camera's. " : "",
                        cause.text);
        }
        stamps_ns[i] = image->t_ns;
        link->queues[GAZEBO_IMAGE].taken++;
    }
    const int64_t period_ns = stamps_ns[2] - stamps_ns[1];
    link->next_frame_ns = stamps_ns[2] + link->frame_ns;
    return llabs(period_ns - link->frame_ns) <= link->tick_ns ||
           FAIL(f, "%s comes every %g ms: set camera.rate to %g",
                link->queues[GAZEBO_IMAGE].awaited, (double)period_ns / 1e6,
                floor(1e9 / (double)period_ns));
}

/* An image may be stamped a step after it is due, and the world is that far ahead. */
static bool read_image(gazebo_lockstep *link, gazebo_reading *reading, fault *f) {
    if (!link->watching || link->t_ns < link->next_frame_ns) {
        return true;
    }
    const gazebo_report *image = await(link, GAZEBO_IMAGE, 0, f);
    if (image && image->t_ns <= link->t_ns) {
        const uint8_t *pixels = pixels_at(link, link->queues[GAZEBO_IMAGE].taken++);
        reading->image =
            (grey_image){pixels, link->width_px, link->height_px, (size_t)link->width_px};
        reading->image_t_s = (double)image->t_ns / 1e9;
        link->next_frame_ns = image->t_ns + link->frame_ns;
    }
    return image != NULL;
}

bool gazebo_lockstep_next(gazebo_lockstep *link, const gazebo_request *inputs,
                          gazebo_reading *reading, fault *f) {
    link->t_ns += link->tick_ns;
    if ((inputs->with & GAZEBO_WITH_IMAGES) && !link->watching && !start_camera(link, inputs, f)) {
        return false;
    }
    const int64_t ticks = BATCH_NS > link->tick_ns ? BATCH_NS / link->tick_ns : 1;
    if (link->world_ns < link->t_ns + link->tick_ns &&
        !step_world(link, *inputs, link->t_ns + ticks * link->tick_ns, f)) {
        return false;
    }
    *reading = (gazebo_reading){0};
    gazebo_report imu;
    if (!read_truth(link, &reading->truth, f) ||
        !await_sample(link, GAZEBO_IMU, link->t_ns, &imu, f)) {
        return false;
    }
    reading->imu = (imu_sample){.t_s = reading->truth.t_s,
                                .gyro_radps = vector_at(&imu, 0),
                                .accel_mps2 = vector_at(&imu, 3)};
    return read_image(link, reading, f);
}
