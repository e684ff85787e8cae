#include "sim/results/run_files.h"

#include <stdlib.h>

#include "analysis/report/report.h"
#include "base/setting_text.h"
#include "formats/frame_stream.h"
#include "formats/image_file.h"
#include "sim/scenario/scenario_keys.h"

enum { PICTURES = 4 };

static const char *const NAMES[RUN_FILE_COUNT] = {RUN_LOG_FILE,       "truth.txt",
                                                  "estimate.txt",     REPORT_SUMMARY_FILE,
                                                  REPORT_FRAMES_FILE, "stream.jsonl"};

/* The keys that the scenario or the user set. The others are those of its rig. */
static void note_scenario(run_info *info, const scenario *s) {
    scenario_key key;
    for (size_t i = 0; scenario_key_at(i, &key); i++) {
        const void *at = (const char *)s + key.offset;
        char word[32];
        if (!scenario_key_given(s, key.name)) {
            continue;
        }
        if (key.kind == KEY_REAL || key.kind == KEY_INTEGER) {
            run_info_add(info, key.name, "%.15g",
                         key.kind == KEY_REAL ? *(const double *)at : *(const int *)at);
        } else if (key.kind == KEY_CHOICE || key.kind == KEY_SWITCH) {
            choice_word(key.choices, key.kind == KEY_CHOICE ? *(const int *)at : !*(const bool *)at,
                        word, sizeof word);
            run_info_add(info, key.name, "%s", word);
        } else {
            run_info_add(info, key.name, "%s", (const char *)at);
        }
    }
}

bool run_files_open(run_files *files, const scenario *s, const sim_job *job, double duration_s,
                    fault *f) {
    *files = (run_files){.setup = s, .job = job, .picture_interval_s = duration_s / PICTURES};
    if (!job->folder) {
        return true;
    }
    files->folder = output_open(job->folder, f);
    if (!files->folder) {
        return false;
    }
    for (int i = 0; i < (job->frame_stream ? RUN_FILE_COUNT : RUN_FILE_STREAM); i++) {
        files->streams[i] = output_file(files->folder, NAMES[i], f);
        if (!files->streams[i]) {
            return false;
        }
    }
    run_info info = run_info_make(RUN_SOURCE_SIM, s->name, s->filter.mode, (int)job->seed);
    note_scenario(&info, s);
    run_info_set_filter(&info, &s->filter);
    run_log_write_header(files->streams[RUN_FILE_LOG], &info);
    return true;
}

/* Persistent features come last, so that they are drawn on top. */
static size_t mark_features(const perceived *seen, report_mark *marks) {
    size_t count = 0;
    for (size_t i = 0; i < seen->track_count; i++) {
        const pixel at = seen->tracks[i].at;
        marks[count++] = (report_mark){at.u_px, at.v_px, false};
    }
    for (size_t i = 0; i < seen->estimate.persistent_count; i++) {
        const pixel at = seen->estimate.persistent_at[i];
        if (!isnan(at.u_px)) {
            marks[count++] = (report_mark){at.u_px, at.v_px, true};
        }
    }
    return count;
}

static bool write_picture(run_files *files, double t_s, const flown_frame *flown, fault *f) {
    const perceived *seen = &flown->seen;
    report_mark *marks =
        calloc(seen->track_count + seen->estimate.persistent_count + 1, sizeof *marks);
    if (!marks) {
        return FAIL(f, "out of memory");
    }
    uint8_t *jpeg = NULL;
    size_t size = 0;
    const grey_image *image = &flown->image;
    const bool encoded = !image->data || image_encode(image, IMAGE_JPEG, &jpeg, &size, f);
    if (encoded) {
        const camera_model *lens = &files->setup->camera.model;
        const report_frame picture = {.t_s = t_s,
                                      .width_px = lens->width_px,
                                      .height_px = lens->height_px,
                                      .image = jpeg,
                                      .image_size = size,
                                      .marks = marks,
                                      .mark_count = mark_features(seen, marks)};
        report_write_frame(files->streams[RUN_FILE_PICTURES], &picture);
    }
    free(jpeg);
    free(marks);
    return encoded;
}

static void write_stream_line(FILE *stream, const flown_frame *flown) {
    const estimate_frame estimate = perception_frame(&flown->seen.estimate);
    const stream_line line = {
        .has_frame = true,
        .estimate = estimate,
        .has_nominal = true,
        .v_nom_body_mps = quat_unrotate(estimate.frame.pose.q_world_body, flown->step->v_nom_mps),
        .yaw_rate_radps = flown->step->nominal_yaw_rate_radps};
    frame_stream_write(stream, &line);
}

bool run_files_add(run_files *files, const flown_frame *flown, const run_row *row, fault *f) {
    if (!files->folder) {
        return true;
    }
    if (files->job->frame_stream && flown->seen.estimate.started) {
        write_stream_line(files->streams[RUN_FILE_STREAM], flown);
    }
    run_log_write_row(files->streams[RUN_FILE_LOG], RUN_SOURCE_SIM, row);
    if (files->pictures == PICTURES || row->t_s < files->next_picture_s) {
        return true;
    }
    files->pictures++;
    files->next_picture_s = row->t_s + files->picture_interval_s;
    return write_picture(files, row->t_s, flown, f);
}

bool run_files_finish(run_files *files, const score *flight, const sim_summary *summary, fault *f) {
    const sim_job *job = files->job;
    if (!files->folder) {
        return true;
    }
    trajectory_write(files->streams[RUN_FILE_TRUTH], &flight->truth);
    trajectory_write(files->streams[RUN_FILE_ESTIMATE], &flight->estimate);
    sim_summary_write_json(files->streams[RUN_FILE_SUMMARY], files->setup, job, summary);
    file_path page;
    if (!job->report && file_path_join(&page, job->folder, REPORT_FILE, f) &&
        file_path_exists(page.text)) {
        warn_user("%s is of an earlier run", page.text);
    }
    return output_flush(files->folder, f) &&
           (!job->report || report_write_run(output_stage(files->folder), f)) &&
           output_commit(files->folder, f);
}

void run_files_close(run_files *files) { output_close(files->folder); }
