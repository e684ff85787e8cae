#include "sim/results/summary.h"

#include "base/setting_text.h"
#include "formats/run_log/run_columns.h"
#include "formats/text/json.h"

enum { SUMMARY_VERSION = 1 };

static const struct {
    const char *name, *text;
} ENDINGS[] = {
    [SIM_ARRIVED] = {"arrived", "the vehicle arrived"},
    [SIM_TIME_LIMIT] = {"time_limit", "the vehicle did not reach the end of the path in time"},
    [SIM_HIT_GROUND] = {"hit_ground", "the vehicle hit the ground"},
    [SIM_ESTIMATOR_FAILED] = {"estimator_failed", "the estimator diverged"},
    [SIM_STRAYED] = {"strayed", "the vehicle was away from its goal when the hold ended"},
    [SIM_FLEW_AWAY] = {"flew_away", "the vehicle flew away"},
    [SIM_STOPPED] = {"stopped", "the supervisor stopped the flight"},
    [SIM_NOT_STARTED] = {"not_started", "the estimator had not started"},
    [SIM_WORLD_FAILED] = {"world_failed", "the outside simulator failed"},
    [SIM_FAILSAFE] = {"failsafe", "the autopilot lost its position and landed in its failsafe"},
    [SIM_HIT_WALL] = {"hit_wall", "the vehicle hit the wall"},
    [SIM_LAW_FAILED] = {"law_failed", "the law failed"},
};

const char *sim_ending_name(sim_ending ending) { return ENDINGS[ending].name; }

const char *sim_ending_text(sim_ending ending) { return ENDINGS[ending].text; }

double sim_landing_allowance_m(double distance_without_gps_m) {
    return 2 + 0.01 * distance_without_gps_m;
}

bool sim_summary_lands(const sim_summary *summary) {
    return summary->ending != SIM_FAILSAFE && summary->stops.count == 0 &&
           summary->landing_error_m <= sim_landing_allowance_m(summary->distance_without_gps_m);
}

static void put_choice(json_writer *w, const char *key, const char *choices, int index) {
    char word[16];
    choice_word(choices, index, word, sizeof word);
    json_put_text(w, key, word);
}

#define PUT_NUMBER(w, summary, field) json_put_number(w, #field, (summary)->field)

static void put_stops(json_writer *w, const stop_figures *stops) {
    json_put_count(w, "stops", stops->count);
    json_open_object(w, "stop_reasons");
    for (int reason = 0; reason < REASON_COUNT; reason++) {
        if (stops->by_reason[reason] > 0) {
            json_put_count(w, flight_reason_name((flight_reason)reason), stops->by_reason[reason]);
        }
    }
    json_close_object(w);
    json_put_number(w, "first_stop_s", stops->first_s);
    json_put_number(w, "estimate_error_at_stop_m", stops->estimate_error_m);
    json_put_number(w, "fault_to_stop_s", stops->after_fault_s);
    json_put_number(w, "flown_after_fault_m", stops->flown_after_fault_m);
    PUT_NUMBER(w, stops, max_mismatch);
}

void sim_summary_put_figures(json_writer *w, const sim_summary *summary) {
    json_put_text(w, "ending", sim_ending_name(summary->ending));
    json_put_bool(w, "arrived", summary->ending == SIM_ARRIVED);
    json_put_bool(w, "lands", sim_summary_lands(summary));
    PUT_NUMBER(w, summary, duration_s);
    put_stops(w, &summary->stops);

    eval_put_json(w, &summary->errors);

    PUT_NUMBER(w, summary, path_length_m);
    json_put_number(w, "extra_distance_m", summary->errors.distance_m - summary->path_length_m);
    json_put_number(w, "distance_ratio", summary->errors.distance_m / summary->path_length_m);
    PUT_NUMBER(w, summary, max_path_error_m);
    PUT_NUMBER(w, summary, max_below_path_m);
    PUT_NUMBER(w, summary, final_error_m);
    PUT_NUMBER(w, summary, landing_error_m);
    PUT_NUMBER(w, summary, final_estimate_error_m);
    PUT_NUMBER(w, summary, touchdown_estimate_error_m);
    PUT_NUMBER(w, summary, distance_without_gps_m);
    PUT_NUMBER(w, summary, min_wall_distance_m);
    PUT_NUMBER(w, summary, min_altitude_m);
    PUT_NUMBER(w, summary, max_altitude_m);

    PUT_NUMBER(w, summary, max_speed_mps);
    PUT_NUMBER(w, summary, max_nominal_speed_mps);
    PUT_NUMBER(w, summary, max_command_speed_mps);
    PUT_NUMBER(w, summary, max_command_climb_mps);
    PUT_NUMBER(w, summary, max_command_descent_mps);
    PUT_NUMBER(w, summary, max_command_accel_mps2);
    PUT_NUMBER(w, summary, max_command_accel_z_mps2);

    PUT_NUMBER(w, summary, metric_kept_fraction);
    json_put_count(w, "min_persistent", summary->min_persistent);
    PUT_NUMBER(w, summary, estimator_ms_per_frame);
}

void sim_summary_write_json(FILE *out, const scenario *s, const sim_job *job,
                            const sim_summary *summary) {
    json_writer w = json_begin(out);
    json_put_count(&w, "version", SUMMARY_VERSION);
    json_put_text(&w, "scenario", s->name);
    json_put_text(&w, "mode", job->law ? LAW_MODE_NAME : run_mode_word(s->filter.mode).text);
    json_put_count(&w, "seed", job->seed);
    put_choice(&w, "navigate", NAVIGATE_CHOICES, s->navigate);
    put_choice(&w, "camera", CAMERA_CHOICES, s->camera.kind);
    put_choice(&w, "estimator", ESTIMATOR_CHOICES, s->estimator_kind);
    sim_summary_put_figures(&w, summary);
    json_end(&w);
}

void sim_summary_print_ending(FILE *out, const sim_summary *summary) {
    const stop_figures *stops = &summary->stops;
    if (summary->ending == SIM_STOPPED) {
        fprintf(out, "stopped at %.1f s (%s), with the estimate %.2f m out", stops->first_s,
                flight_reason_text(stops->last_reason), stops->estimate_error_m);
        return;
    }
    if (summary->ending == SIM_FAILSAFE) {
        fprintf(out, "%s, %.0f m from its goal,", sim_ending_text(summary->ending),
                summary->final_error_m);
    } else if (isnan(summary->landing_error_m)) {
        fputs(sim_ending_text(summary->ending), out);
    } else {
        fprintf(out, "the vehicle landed %.2f m from its spot", summary->landing_error_m);
    }
    fprintf(out, " after %.1f s", summary->duration_s);
}
