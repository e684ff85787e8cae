#include "analysis/playback/playback_log.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/report/report.h"
#include "base/setting_text.h"
#include "formats/run_log/run_log.h"
#include "formats/text/json.h"

static void note_settings(run_info *info, const recording *source,
                          const playback_options *options) {
    const estimator_config *config = &options->config;
    char kind[16];
    choice_word(ESTIMATOR_CHOICES, (int)options->kind, kind, sizeof kind);
    run_info_add(info, "estimator", "%s", kind);
    run_info_add(info, "input", "%s", source->has_images ? "images" : "tracks");
    run_info_add(info, "init", "%s", options->from_truth ? "truth" : "auto");
    run_info_add(info, "calibrate", "%s", config->calibrate ? "true" : "false");
    run_info_add(info, "pace", "%s", options->paced ? "auto" : "off");
    run_info_add(info, "window", "%d", config->window);
    run_info_add(info, "tracks", "%d", config->max_tracks);
    run_info_add(info, "persistent", "%d", config->max_persistent);
    run_info_add(info, "pixel_sigma", "%g", config->pixel_sigma_px);
    run_info_add(info, "fixed_sigma", "%s", config->fixed_pixel_sigma ? "true" : "false");
    for (aid_kind aid = 0; aid < AID_KINDS; aid++) {
        run_info_add(info, aid_name(aid), "%s", source->has_aid[aid] ? "true" : "false");
    }
    run_info_add(info, "camera.rate", "%.3g", source->camera_rate_hz);
    run_info_add(info, "camera.focal", "%.1f", source->camera.fu_px);
    run_info_add(info, "camera.time_shift", "%.4g", source->camera.timeshift_s);
    run_info_add(info, "camera.readout", "%.4g", source->camera.readout_s);
    run_info_add(info, "imu.accel_noise", "%.3g", source->noise.accel_noise);
    run_info_add(info, "imu.gyro_noise", "%.3g", source->noise.gyro_noise);
}

/* Many recordings are called `recording` or `mav0`, so those take the name of their parent. */
static const char *name_of(char *full_path) {
    char *slash = strrchr(full_path, '/');
    if (slash > full_path && (strcmp(slash, "/recording") == 0 || strcmp(slash, "/mav0") == 0)) {
        *slash = '\0';
        slash = strrchr(full_path, '/');
    }
    return slash + 1;
}

FILE *playback_log_open(output_folder *folder, const recording *source,
                        const playback_options *options, fault *f) {
    char *full_path = realpath(source->path.text, NULL);
    const char *name = full_path ? name_of(full_path) : source->path.text;
    run_info info = run_info_make(RUN_SOURCE_VIO, name, TANGO_MODE_NOMINAL, 0);
    free(full_path);
    note_settings(&info, source, options);
    FILE *log = output_file(folder, RUN_LOG_FILE, f);
    if (log) {
        run_log_write_header(log, &info);
    }
    return log;
}

bool playback_log_report(output_folder *folder, const recording *source,
                         const playback_summary *summary, const playback_verdict *verdict,
                         fault *f) {
    FILE *file = output_file(folder, REPORT_SUMMARY_FILE, f);
    if (!file) {
        return false;
    }
    json_writer w = json_begin(file);
    json_open_array(&w, "findings");
    char opening[sizeof verdict->text + 32];
    snprintf(opening, sizeof opening, "the verdict is %s: %s",
             estimator_health_name(verdict->health), verdict->text);
    json_put_text(&w, NULL, opening);
    for (intake_kind kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        char text[INTAKE_SENTENCE_SIZE];
        if (intake_sentence(&summary->intake, kind, source->first_frame_s, text)) {
            json_put_text(&w, NULL, text);
        }
    }
    json_close_array(&w);
    json_end(&w);
    return output_flush(folder, f) && report_write_run(output_stage(folder), f);
}
