#include "unit.h"

#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "formats/files/file_path.h"
#include "plan/mission.h"

#define SAMPLES TANGO_SHARED "/data/files/mavlink/"

/* On the equator a thousandth of a degree is 111.319 m to the east and 110.574 m to the north. */
#define WPL "QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t0\t10\t0\t1\n"
#define TAKE_OFF "1\t0\t3\t22\t0\t0\t0\t0\t0\t0\t30\t1\n"
#define PLAN(items)                                                                                \
    "{\"fileType\": \"Plan\", \"mission\": {\"plannedHomePosition\": [0, 10, 0], \"items\": "      \
    "[" items "]}}"

static bool read_text(const char *text, mission *m, fault *f) {
    FILE *file = tmpfile();
    fputs(text, file);
    fflush(file);
    char name[64];
    snprintf(name, sizeof name, "/proc/self/fd/%d", fileno(file));
    const bool ok = mission_read(name, m, f);
    fclose(file);
    return ok;
}

static void expect(const char *text, const waypoint *expected, size_t count) {
    mission m;
    fault f;
    if (!read_text(text, &m, &f)) {
        fail_msg("%s", f.text);
    }
    assert_int_equal(m.count, count);
    for (size_t i = 0; i < count; i++) {
        assert_vec3_near(m.waypoints[i].p_world_m, expected[i].p_world_m, 0.002);
        assert_near(m.waypoints[i].speed_mps, expected[i].speed_mps, 0);
        assert_near(m.waypoints[i].hold_s, expected[i].hold_s, 0);
    }
    mission_free(&m);
}

static void reads_a_csv_as_people_save_it(void **state) {
    (void)state;
    const waypoint plain[] = {{{0, 0, 30}, 3, 0, 0, false}, {{12.5, -4, 30}, 3, 0, 0, false}};
    expect("0,0,30\n12.5,-4,30", plain, 2);
    expect("\xef\xbb\xbfSurvey\r\nZ;X;Y;Name\r\n30;0;0;a\r\n\r\n30;12,5;-4;b\r\n", plain, 2);
    const waypoint paced[] = {
        {{0, 0, 9}, 3, 0, 0, false}, {{5, 0, 9}, 2, 4, 0, false}, {{9, 0, 9}, 2, 0, 0, false}};
    expect("x,y,z,speed,hold\n0,0,9,,\n5,0,9,2,4\n9,0,9,,\n", paced, 3);
}

static void reads_speeds_holds_and_the_way_home(void **state) {
    (void)state;
    const waypoint expected[] = {{{0, 0, 30}, 3, 0, 0, false},
                                 {{111.319, 0, 40}, 6, 5, 0, false},
                                 {{111.319, 110.574, 40}, 6, 0, 0, false},
                                 {{111.319, 110.574, 40}, 6, 7, 0, false},
                                 {{0, 0, 40}, 6, 0, 0, false}};
    expect(WPL TAKE_OFF "2\t0\t3\t178\t1\t6\t0\t0\t0\t0\t0\t1\n"
                        "3\t0\t0\t16\t5\t0\t0\t0\t0\t10.001\t40\t1\n"
                        "4\t0\t3\t206\t25\t0\t0\t0\t0\t0\t0\t1\n"
                        "5\t0\t3\t82\t0\t0\t0\tnan\t0.001\t10.001\t0\t1\n"
                        "6\t0\t3\t93\t7\t0\t0\t0\t0\t0\t0\t1\n"
                        "7\t0\t3\t20\t0\t0\t0\t0\t0\t0\t0\t1\n",
           expected, COUNT_OF(expected));
}

static void expect_places(const char *text, const tango_vec3 *places_m, size_t count, size_t step) {
    mission m;
    fault f;
    assert_true(read_text(text, &m, &f));
    assert_int_equal(m.count, (count - 1) * step + 1);
    for (size_t i = 0; i < count; i++) {
        assert_vec3_near(m.waypoints[i * step].p_world_m, places_m[i], 0.002);
    }
    mission_free(&m);
}

#define ITEM(id, command, p1, p2, z)                                                               \
    "{\"doJumpId\": " #id ", \"command\": " #command ", \"frame\": 3, \"params\": [" #p1 "," #p2   \
    ",0,0,0,0," #z "]}"

static void jumps_go_by_id_or_tag_and_count_over_the_whole_mission(void **state) {
    (void)state;
    const tango_vec3 places_m[] = {{0, 0, 5}, {0, 0, 6}, {0, 0, 6}, {0, 0, 5}, {0, 0, 6}};
    expect_places(PLAN(ITEM(7, 600, 42, 0, 0) "," ITEM(8, 16, 0, 0, 5) "," ITEM(
                      9, 16, 0, 0, 6) "," ITEM(10, 177, 9, 1, 0) "," ITEM(11, 601, 42, 1, 0)),
                  places_m, COUNT_OF(places_m), 1);
}

static void a_positive_radius_circles_clockwise(void **state) {
    (void)state;
    const tango_vec3 clockwise_m[] = {{0, 8, 30}, {8, 0, 30}, {0, -8, 30}};
    const tango_vec3 anticlockwise_m[] = {{0, 8, 30}, {-8, 0, 30}, {0, -8, 30}};
    expect_places(WPL "1\t0\t3\t18\t0.5\t0\t8\t0\t0\t10\t30\t1\n", clockwise_m, 3, 6);
    expect_places(WPL "1\t0\t3\t34\t-8\t2\t0\t3.14159\t0\t10\t30\t1\n", anticlockwise_m, 3, 6);
}

static void speeds_and_holds_take_units(void **state) {
    (void)state;
    static const char *const files[] = {"x,y,z,speed_km_h,hold [min]\n0,0,9,36,0.5\n",
                                        "x;y;z;Speed (knots);hold_s\n0;0;9;19,43844;30\n"};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        mission m;
        fault f;
        assert_true(read_text(files[i], &m, &f));
        assert_near(m.waypoints[0].speed_mps, 10, 1e-5);
        assert_near(m.waypoints[0].hold_s, 30, 0);
        mission_free(&m);
    }
}

static void names_what_it_cannot_fly(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {WPL TAKE_OFF "2\t0\t3\t177\t1\t-1\t0\t0\t0\t0\t0\t1\n",
         ":4: cannot fly item 2 (DO_JUMP): the jump repeats without end"},
        {WPL TAKE_OFF "2\t0\t3\t177\t9\t1\t0\t0\t0\t0\t0\t1\n", "its target, 9, is not in"},
        {WPL TAKE_OFF "2\t0\t3\t177\t2\t1e9\t0\t0\t0\t0\t0\t1\n", "the limit of 10000 times"},
        {WPL "1\t0\t3\t18\t2\t0\t0\t0\t0\t10\t30\t1\n", "(NAV_LOITER_TURNS): it needs a radius"},
        {WPL "1\t0\t3\t94\t0\t0\t0\t0\t0\t10\t30\t1\n", "no such manoeuvre"},
        {WPL TAKE_OFF "2\t0\t3\t16\t0\t0\t0\t0\t0\t10\tnan\t1\n", "it has no altitude"},
        {"x,y,z\n0,0,9\n5,,9\n9,0,9\n", ":3: column y is missing or NaN"},
        {"name,x,y,z\nA,0,0,9\nB,5,0,9\nTotal:,5,0,18\n", ":4: this row is labelled as a total"},
        {"0 0 9\nnan nan nan\n9 0 9\n", ":2: column x is missing or NaN"},
        {"0,0,9\n9,0,9\n5,1", ":3: has 2 columns"},
        {"x,y,z,speed [mach]\n0,0,9,1\n", "unknown unit 'mach'"},
        {"x,y,z\n-122.41,37.77,30\n-122.412,37.771,30\n", "look like latitude and longitude"},
        {WPL "1\t0\t3\t4242\t0\t0\t0\t0\t0\t10\t30\t1\n", "command 4242 is unknown"},
        {WPL "1\t0\t3\t16\t0\t0\t0\t0\t0\t-170\t30\t1\n", "not within 1000 km"},
        {WPL "1\t0\t3\t16\t0\t0\t0\t0\tnan\t10\t30\t1\n", "no latitude and longitude"},
        {WPL TAKE_OFF "2\t0\t3\t21\t0\t0\t0\t0\t0\t0\t0\t1\n" TAKE_OFF, "after NAV_LAND"},
        {WPL TAKE_OFF "2\t0\t3\t16\t0\t0\t0\t0\t0\t10\t3", ":4: "},
        {WPL, "has no waypoints"},
        {"QGC WPL 110\n" TAKE_OFF, "is not home, and no item has a place"},
        {"QGC WPL 120\n", "only version 110"},
        {PLAN("{\"type\": \"ComplexItem\", \"complexItemType\": \"StructureScan\"}"),
         "cannot fly item 1 (StructureScan)"},
        {PLAN("{\"command\": 16, \"frame\": 3, \"params\": [0]}"), "item 1: it has 1 params"},
        {"{\"waypoints\": []}", "no QGroundControl plan"},
        {"1,0,0,30\n2,9,0,30\n", "no known layout has 4 columns"},
        {"lat,lon,alt\n47.1,8.5,30\n", "its columns are latitude and longitude"},
        {"x,y,z,speed\n0,0,9,3\n9,0,9,0\n", ":3: the speed 0 m/s"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        mission m;
        fault f = {"no failure"};
        if (read_text(cases[i][0], &m, &f) || !strstr(f.text, cases[i][1])) {
            fail_msg("expected '%s', not '%s'", cases[i][1], f.text);
        }
        assert_null(m.waypoints);
    }
}

static void reads_real_ground_station_files(void **state) {
    (void)state;
    if (!file_path_is_folder(SAMPLES)) {
        print_message("the sample missions are not in %s\n", SAMPLES);
        skip();
    }
    /* The second waypoints, from the ellipsoid's radii of curvature at home. */
    const struct {
        const char *file;
        size_t count;
        tango_vec3 second_m;
        double speed_mps;
    } samples[] = {{SAMPLES "mpmission.txt", 6, {-149.42, 140.92, 100}, 3},
                   {SAMPLES "qgroundcontrol_sample.plan", 5, {75.85, 2.26, 50}, 5},
                   {SAMPLES "qgroundcontrol_sample_with_survey.plan", 8, {79.82, -34.67, 50}, 5}};
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        mission m;
        fault f;
        assert_true(mission_read(samples[i].file, &m, &f));
        assert_int_equal(m.count, samples[i].count);
        assert_vec3_near(m.waypoints[1].p_world_m, samples[i].second_m, 0.02);
        assert_near(m.waypoints[1].speed_mps, samples[i].speed_mps, 0);
        mission_free(&m);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_a_csv_as_people_save_it),
        cmocka_unit_test(reads_speeds_holds_and_the_way_home),
        cmocka_unit_test(jumps_go_by_id_or_tag_and_count_over_the_whole_mission),
        cmocka_unit_test(a_positive_radius_circles_clockwise),
        cmocka_unit_test(speeds_and_holds_take_units),
        cmocka_unit_test(names_what_it_cannot_fly),
        cmocka_unit_test(reads_real_ground_station_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
