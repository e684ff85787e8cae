#include "cli/tune_print.h"

#include <math.h>

#include "base/array.h"
#include "formats/text/json.h"
#include "tango/tuning.h"

static const double DISTANCES_M[] = {5, 10, 20, 30, 45, 60, 90, 120};

typedef struct {
    double distance_m, speed_mps;
    double dash_radius_m, orbit_radius_m;
    spacing_outlook spacing; /* at the speed asked for */
} need;

static need need_at(const tune_case *c, double distance_m) {
    const double speed_mps = c->level_speed_per_m * distance_m;
    tango_settings adaptive = c->settings;
    tango_settings fixed = c->settings;
    adaptive.threshold = TANGO_THRESHOLD_ADAPTIVE;
    fixed.threshold = TANGO_THRESHOLD_FIXED;
    return (need){distance_m, speed_mps, tango_hold_room_m(&adaptive, speed_mps),
                  tango_hold_room_m(&fixed, speed_mps),
                  spacing_assess(&c->view, &c->settings, 0, distance_m, c->speed_mps)};
}

static leg_outlook leg_to(const tune_case *c, size_t end) {
    return leg_assess(&c->mission, end, &c->view, &c->settings);
}

static need need_to_hold(const tune_case *c, size_t at) {
    const double height_m = c->mission.waypoints[at].p_world_m.z - c->settings.ground_m;
    return need_at(c, scene_view_distance_m(&c->view, height_m));
}

static const char *distance_key(const tune_case *c) {
    return scene_view_is_ground(&c->view) ? "altitude_m" : "distance_m";
}

static const char *distance_title(const tune_case *c) {
    return scene_view_is_ground(&c->view) ? "altitude m" : "distance m";
}

static const char *limit_note(const tune_case *c, double speed_mps) {
    return speed_mps > c->settings.max_speed_mps ? "  past the speed limit" : "";
}

static const char *spacing_note(spacing_outlook spacing, double speed_mps) {
    return speed_mps < spacing.slowest_mps ? "  spacing is not enough" : "";
}

/* One spacing for the whole mission: that of the leg which needs most. */
static spacing_outlook mission_spacing(const tune_case *c) {
    spacing_outlook longest = {0};
    for (size_t end = 1; end < c->mission.count; end++) {
        const spacing_outlook leg = leg_to(c, end).spacing;
        longest = leg.interval_s > longest.interval_s ? leg : longest;
    }
    return longest;
}

static void print_mission_spacing(const tune_case *c) {
    if (c->mission.count < 2) {
        return;
    }
    printf("\n   leg  %s  speed m/s  interval s\n", distance_title(c));
    for (size_t end = 1; end < c->mission.count; end++) {
        const leg_outlook leg = leg_to(c, end);
        const double speed_mps = c->mission.waypoints[end].speed_mps;
        printf("%6zu %11.0f %10.1f %11.3f%s\n", end, leg.distance_m, speed_mps,
               leg.spacing.interval_s, spacing_note(leg.spacing, speed_mps));
    }
    printf("by hand, track_frequency %.1f serves the whole mission\n",
           mission_spacing(c).track_frequency_hz);
}

static void print_spaced_holds(const tune_case *c) {
    for (size_t at = 0; at < c->mission.count; at++) {
        const need hold = need_to_hold(c, at);
        if (leg_hold_s(&c->mission, at) > 0 && hold.distance_m > 0) {
            printf("with spacing, the %g s hold at waypoint %zu needs a radius of %.1f m\n",
                   leg_hold_s(&c->mission, at), at + 1, hold.spacing.dash_radius_m);
        }
    }
}

static void print_mission(const tune_case *c) {
    const mission *m = &c->mission;
    size_t lacking = 0;
    printf("\nwith every frame in the window:\n");
    for (size_t at = 0; at < m->count; at++) {
        const leg_outlook leg = at > 0 ? leg_to(c, at) : (leg_outlook){0};
        if (leg.lacking_to_m > leg.lacking_from_m) {
            lacking++;
            printf("leg %zu lacks parallax from %.0f to %.0f of its %.0f m: %.1f m/s planned, "
                   "%.1f needed at %.0f m%s\n",
                   at, leg.lacking_from_m, leg.lacking_to_m, leg.length_m,
                   m->waypoints[at].speed_mps, leg.needed_speed_mps, leg.distance_m,
                   limit_note(c, leg.needed_speed_mps));
        }
        const need hold = need_to_hold(c, at);
        if (leg_hold_s(m, at) > 0 && hold.distance_m > 0) {
            printf("the %g s hold at waypoint %zu needs a radius of %.1f m to dash in, %.1f m to "
                   "orbit in\n",
                   leg_hold_s(m, at), at + 1, hold.dash_radius_m, hold.orbit_radius_m);
        }
    }
    printf("%zu of %zu legs lack parallax\n", lacking, m->count - 1);
}

void tune_print_text(const tune_case *c) {
    const tango_settings *s = &c->settings;
    const need here = need_at(c, c->distance_m);
    printf("threshold  %.2f  (%d poses at %g Hz; ", s->min_metric, s->window, c->camera_rate_hz);
    if (c->from_gate) {
        printf("from a condition gate of %g)\n", s->gate_condition);
    } else {
        printf("the gate's floor is %.2f)\n", tango_gate_metric(c->view.poses, s->gate_condition));
    }
    printf("interval   %.3f s at %g m and %g m/s (by hand, track_frequency %.1f)%s\n",
           here.spacing.interval_s, c->distance_m, c->speed_mps, here.spacing.track_frequency_hz,
           spacing_note(here.spacing, c->speed_mps));
    printf("slowest    %.2f m/s there, at the longest interval of %g s\n", here.spacing.slowest_mps,
           s->max_interval_s);
    printf(
        "hold room  a radius of %.1f m to dash in, for an estimator that needs parallax to hover\n",
        here.spacing.dash_radius_m);
    printf("\nwith every frame in the window:\n");
    printf("speed      %.2f m/s at %g m%s\n", here.speed_mps, c->distance_m,
           limit_note(c, here.speed_mps));
    printf("%-10s %.1f m at %g m/s, %.1f m at the limit of %g m/s\n",
           scene_view_is_ground(&c->view) ? "ceiling" : "furthest",
           c->speed_mps / c->level_speed_per_m, c->speed_mps,
           s->max_speed_mps / c->level_speed_per_m, s->max_speed_mps);
    printf("hold room  a radius of %.1f m to dash in (adaptive), %.1f m to orbit in (fixed)\n",
           here.dash_radius_m, here.orbit_radius_m);
    printf("\n%12s%-42s%s\n", "", "spaced", "every frame");
    printf("%s  interval s  track_frequency  slowest  speed m/s  dash radius m  "
           "orbit radius m\n",
           distance_title(c));
    for (size_t i = 0; i < COUNT_OF(DISTANCES_M); i++) {
        const need row = need_at(c, DISTANCES_M[i]);
        printf("%10g %11.3f %16.1f %8.2f %10.2f %14.1f %15.1f%s\n", row.distance_m,
               row.spacing.interval_s, row.spacing.track_frequency_hz, row.spacing.slowest_mps,
               row.speed_mps, row.dash_radius_m, row.orbit_radius_m, limit_note(c, row.speed_mps));
    }
    if (c->mission.count > 0) {
        print_mission_spacing(c);
        print_spaced_holds(c);
        print_mission(c);
    }
}

static void put_spacing(json_writer *w, spacing_outlook spacing) {
    json_put_number(w, "interval_s", spacing.interval_s);
    json_put_number(w, "track_frequency_hz", spacing.track_frequency_hz);
    json_put_number(w, "min_spaced_speed_mps", spacing.slowest_mps);
}

static void put_legs(json_writer *w, const tune_case *c) {
    json_open_array(w, "legs");
    for (size_t end = 1; end < c->mission.count; end++) {
        const leg_outlook leg = leg_to(c, end);
        const double speed_mps = c->mission.waypoints[end].speed_mps;
        json_open_object(w, NULL);
        json_put_count(w, "leg", end);
        json_put_number(w, "length_m", leg.length_m);
        json_put_number(w, distance_key(c), leg.distance_m);
        json_put_number(w, "speed_mps", speed_mps);
        put_spacing(w, leg.spacing);
        json_put_bool(w, "spacing_is_enough", speed_mps >= leg.spacing.slowest_mps);
        json_close_object(w);
    }
    json_close_array(w);
    json_put_number(w, "mission_track_frequency_hz",
                    c->mission.count > 1 ? mission_spacing(c).track_frequency_hz : NAN);
}

static void put_need(json_writer *w, const tune_case *c, need n) {
    json_put_number(w, distance_key(c), n.distance_m);
    json_put_number(w, "min_speed_mps", n.speed_mps);
    json_put_number(w, "spaced_dash_radius_m", n.spacing.dash_radius_m);
    json_put_number(w, "dash_radius_m", n.dash_radius_m);
    json_put_number(w, "orbit_radius_m", n.orbit_radius_m);
}

static void put_mission(json_writer *w, const tune_case *c) {
    json_open_array(w, "lacking_legs");
    for (size_t end = 1; end < c->mission.count; end++) {
        const leg_outlook leg = leg_to(c, end);
        if (leg.lacking_to_m > leg.lacking_from_m) {
            json_open_object(w, NULL);
            json_put_count(w, "leg", end);
            json_put_number(w, "from_m", leg.lacking_from_m);
            json_put_number(w, "to_m", leg.lacking_to_m);
            json_put_number(w, distance_key(c), leg.distance_m);
            json_put_number(w, "speed_mps", c->mission.waypoints[end].speed_mps);
            json_put_number(w, "min_speed_mps", leg.needed_speed_mps);
            json_close_object(w);
        }
    }
    json_close_array(w);
    json_open_array(w, "holds");
    for (size_t at = 0; at < c->mission.count; at++) {
        if (leg_hold_s(&c->mission, at) > 0) {
            json_open_object(w, NULL);
            json_put_count(w, "waypoint", at + 1);
            json_put_number(w, "duration_s", leg_hold_s(&c->mission, at));
            put_need(w, c, need_to_hold(c, at));
            json_close_object(w);
        }
    }
    json_close_array(w);
}

void tune_print_json(const tune_case *c) {
    json_writer w = json_begin(stdout);
    json_put_number(&w, "min_metric", c->settings.min_metric);
    const need here = need_at(c, c->distance_m);
    put_need(&w, c, here);
    put_spacing(&w, here.spacing);
    json_put_number(&w, "speed_mps", c->speed_mps);
    json_put_number(&w, "ceiling_m", c->speed_mps / c->level_speed_per_m);
    json_put_count(&w, "window", c->view.poses);
    json_put_number(&w, "camera_rate_hz", c->camera_rate_hz);
    json_put_number(&w, "gate_condition", c->settings.gate_condition);
    json_put_count(&w, "feature_capacity", (uint64_t)c->settings.feature_capacity);
    json_open_array(&w, "altitudes");
    for (size_t i = 0; i < COUNT_OF(DISTANCES_M); i++) {
        json_open_object(&w, NULL);
        const need row = need_at(c, DISTANCES_M[i]);
        put_need(&w, c, row);
        put_spacing(&w, row.spacing);
        json_close_object(&w);
    }
    json_close_array(&w);
    if (c->mission.count > 0) {
        put_legs(&w, c);
        put_mission(&w, c);
    }
    json_end(&w);
}
