/* The files of a run's folder. */
#ifndef TANGO_SIM_RUN_FILES_H
#define TANGO_SIM_RUN_FILES_H

#include "formats/files/output.h"
#include "sim/results/score.h"
#include "sim/results/summary.h"
#include "sim/sim_job.h"

typedef enum {
    RUN_FILE_LOG,
    RUN_FILE_TRUTH,
    RUN_FILE_ESTIMATE,
    RUN_FILE_SUMMARY,
    RUN_FILE_PICTURES,
    RUN_FILE_STREAM, /* last, since it is optional */
    RUN_FILE_COUNT
} run_file;

typedef struct {
    const scenario *setup;
    const sim_job *job;
    output_folder *folder;
    FILE *streams[RUN_FILE_COUNT];
    double picture_interval_s, next_picture_s;
    int pictures;
} run_files;

/* The report's camera frames are spread over duration_s. Call run_files_close whatever this
 * returns. */
bool run_files_open(run_files *files, const scenario *s, const sim_job *job, double duration_s,
                    fault *f);

bool run_files_add(run_files *files, const flown_frame *flown, const run_row *row, fault *f);

/* Writes the rest, and puts the folder in place. */
bool run_files_finish(run_files *files, const score *flight, const sim_summary *summary, fault *f);

/* Safe on a zeroed one. */
void run_files_close(run_files *files);

#endif
