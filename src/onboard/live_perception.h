/* The first stage on live sensors. The caller's thread queues the samples, and never waits. A
 * worker takes each image through onboard/perception.h once the IMU has reached its time. When it
 * falls behind, the oldest images are dropped and counted.
 *
 * Call live_perception_collect and then live_perception_dispatch whenever input has come or the
 * worker has called `notify`. */
#ifndef TANGO_ONBOARD_LIVE_PERCEPTION_H
#define TANGO_ONBOARD_LIVE_PERCEPTION_H

#include "onboard/image_queue.h"
#include "onboard/imu_history.h"
#include "onboard/perception.h"
#include "onboard/worker.h"

enum { LIVE_AIDS = 512 }; /* readings that were not handed on in time are forgotten */

/* All that the estimator is given for one image, in this order, and what came of it. */
typedef struct {
    estimator_config config;
    bool restart; /* the sensors' clock has started anew */
    imu_sample samples[IMU_HISTORY];
    size_t sample_count;
    aid_sample aids[LIVE_AIDS];
    size_t aid_count;
    double interval_s;
    queued_image image; /* its pixels are freed by the time that it is collected */

    bool impossible; /* no estimator can be made, and seen.cause says why */
    perceived seen;
    intake_report intake;
} perception_job;

typedef struct {
    estimator_kind kind;
    /* The lens may be filled in later. A camera rate of zero is measured on the first images. */
    estimator_config config;
    bool estimates_nothing; /* the images only reach `observe`, and need no lens */
    size_t max_backlog;
    double imu_lead_s; /* an image waits until the IMU is so far past it */

    /* Both are called on the worker's thread: `observe`, if set, with each image that could be
     * used, and `notify` when the job can be collected. */
    void (*observe)(void *context, const perception_job *job, const grey_image *image);
    void (*notify)(void *context);
    void *context;
} live_setup;

/* Start from {0} and do not move it. The caller may read all but the last four fields. */
typedef struct {
    live_setup setup;

    imu_history imu;
    image_queue queue;
    aid_sample aids[LIVE_AIDS];
    size_t aid_count;
    uint64_t images, images_late, frames, keyframes;
    double image_s;    /* the newest image's time */
    double shortest_s; /* between the first images */
    double run_s;      /* of the last image that went to the worker */
    bool restart;
    double interval_s, interval_at_s;

    bool started;              /* `estimate` is set */
    estimator_output estimate; /* the last one; its pointers are void */
    unsigned resets;
    double cpu_s; /* of all jobs */

    worker worker;
    perception_job job;
    perception *perception;
    image_depth depth;
} live_perception;

bool live_perception_open(live_perception *p, const live_setup *setup, fault *f);
void live_perception_close(live_perception *p); /* waits for the worker; safe on zeros */

void live_perception_add_imu(live_perception *p, const imu_sample *sample);
void live_perception_add_aid(live_perception *p, const aid_sample *sample);

/* `t_s` is the camera's stamp on the IMU's clock, without the calibration's time shift. It fails if
 * that is far from the IMU's time. */
bool live_perception_add_image(live_perception *p, double t_s, const raw_image *pixels, fault *f);

/* The advised interval between keyframes. It lapses if it is not repeated. */
void live_perception_set_pace(live_perception *p, double interval_s);
double live_perception_pace_s(const live_perception *p);

/* The job that the worker has finished, once; or null. It lasts until the next dispatch. Its
 * estimate is void unless p->started. */
const perception_job *live_perception_collect(live_perception *p);

/* Gives an idle worker the next image, if one is ready. */
void live_perception_dispatch(live_perception *p);

#endif
