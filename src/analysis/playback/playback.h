/* Runs an estimator over a recording. */
#ifndef TANGO_ANALYSIS_PLAYBACK_PLAYBACK_H
#define TANGO_ANALYSIS_PLAYBACK_PLAYBACK_H

#include "analysis/playback/flight_feed.h"
#include "analysis/playback/playback_verdict.h"
#include "estimator/kinds/estimator_create.h"
#include "formats/files/output.h"
#include "formats/recordings/recording.h"

typedef struct {
    estimator_kind kind;
    estimator_config config; /* the recording gives its camera, rate, IMU noise and aids */
    bool from_truth;
    FILE *stream;      /* optional: gets the frames that `tango fly` reads */
    bool realtime;     /* waits for each frame's time */
    bool paced;        /* spaces the keyframes as the filter advises */
    FILE *log;         /* optional: gets the rows of log.csv */
    flight_feed *feed; /* optional */
} playback_options;

typedef struct {
    size_t frames, estimated;
    /* Processor time. An estimator with a tracker of its own counts that as its own time. */
    double estimator_s, tracker_s;
    bool never_started; /* the run failed for this alone, and the rest of the summary holds */
    health_tally health;
    intake_report intake;
    camera_model camera; /* as learnt, or as given */
} playback_summary;

/* Stages estimate.txt, and the poses.txt, tracks.csv and camchain.yaml that `tango replay` reads.
 * Once GPS has shown north, it stages estimate_enu.txt too. It fails if no frame could be
 * estimated. It warns of what the intake stage found, even then. */
bool playback_run(const recording *source, const playback_options *options, output_folder *folder,
                  playback_summary *summary, fault *f);

#endif
