#include "analysis/replay/summary_print.h"

#include <math.h>

#include "base/setting_text.h"
#include "formats/text/json.h"

typedef struct {
    char mode[16], backend[16];
} setting_names;

static setting_names names_of(const tango_settings *settings) {
    setting_names names;
    setting_to_text(settings, setting_find("mode"), names.mode, sizeof names.mode);
    choice_word(setting_find("backend")->choices,
                (int)tango_backend_resolve((tango_backend)settings->backend), names.backend,
                sizeof names.backend);
    return names;
}

static void print_remedy(FILE *out, const low_interval *interval, const tango_settings *settings) {
    const double share = low_parallax_spaced_share(interval);
    if (interval->spaced_frames > 0) {
        fprintf(out, "; frames %.2f s apart would have been enough", interval->needed_spacing_s);
        if (share < 1) {
            fprintf(out, " for %.0f %% of it", floor(100 * share));
        }
    } else if (settings->mode == TANGO_MODE_GUARD || tango_pace_is_on(settings)) {
        fputs("; too slow for any spacing", out);
    }
    fputc('\n', out);
}

void summary_print_text(FILE *out, const replay_summary *summary, const tango_settings *settings) {
    const setting_names names = names_of(settings);
    const double t0_s = summary->first_t_s;
    fprintf(out, "%zu frames over %.2f s from t = %.3f, window %d, back end %s\n", summary->frames,
            summary->last_t_s - t0_s, t0_s, settings->window, names.backend);
    fprintf(out, "low parallax in %zu of %zu scored frames%s\n", summary->low, summary->scored,
            summary->interval_count > 0 ? ", in seconds from the first frame:" : "");
    for (size_t i = 0; i < summary->interval_count; i++) {
        const low_interval *interval = &summary->intervals[i];
        fprintf(out, "  %8.2f to %8.2f s  ", interval->start_s - t0_s, interval->end_s - t0_s);
        if (isnan(interval->lowest_metric)) {
            fputs("no features\n", out);
        } else {
            fprintf(out, "lowest metric %.2f", interval->lowest_metric);
            print_remedy(out, interval, settings);
        }
    }
    fprintf(out, "%s would have changed the command in %zu frames, by up to %.2f m/s\n", names.mode,
            summary->changed, summary->max_correction_mps);
}

void summary_print_json(FILE *out, const replay_summary *summary, const tango_settings *settings) {
    const setting_names names = names_of(settings);
    const double t0_s = summary->first_t_s;
    json_writer w = json_begin(out);
    json_put_text(&w, "mode", names.mode);
    json_put_text(&w, "backend", names.backend);
    json_put_number(&w, "first_t", t0_s);
    json_put_number(&w, "duration_s", summary->last_t_s - t0_s);
    json_put_count(&w, "frames", summary->frames);
    json_put_count(&w, "scored_frames", summary->scored);
    json_put_count(&w, "low_parallax_frames", summary->low);
    json_put_count(&w, "changed_frames", summary->changed);
    json_put_number(&w, "max_correction_mps", summary->max_correction_mps);
    json_open_array(&w, "low_parallax");
    for (size_t i = 0; i < summary->interval_count; i++) {
        const low_interval *interval = &summary->intervals[i];
        json_open_object(&w, NULL);
        json_put_number(&w, "start_s", interval->start_s - t0_s);
        json_put_number(&w, "end_s", interval->end_s - t0_s);
        json_put_number(&w, "lowest_metric", interval->lowest_metric);
        json_put_number(&w, "spacing_enough_fraction", low_parallax_spaced_share(interval));
        json_put_number(&w, "needed_interval_s",
                        interval->spaced_frames > 0 ? interval->needed_spacing_s : NAN);
        json_close_object(&w);
    }
    json_close_array(&w);
    json_end(&w);
}
