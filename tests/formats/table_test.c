/* The table reader, through the three formats that share it. */
#include "formats/imu_file.h"
#include "formats/texts.h"
#include "formats/track_file.h"
#include "formats/trajectory.h"

#define ROW1 "1400000000.25 1.5 -2 3 0 0 0.6 0.8\n"
#define NINE ",0,0,0,0,0,0,0,0,0"
#define ROW2 "1400000000.5 4.5 5 6 0 0 0.6 0.8\n"

typedef struct {
    tango_pose poses[4];
    size_t count, skipped;
} pose_list;

static bool read_poses(const char *text, pose_list *list, fault *f) {
    *list = (pose_list){0};
    trajectory_reader reader;
    if (!trajectory_from_lines(&reader, lines_of(text, f), NULL, f)) {
        return false;
    }
    read_status status = READ_OK;
    while ((status = trajectory_next(&reader, &list->poses[list->count], f)) == READ_OK) {
        assert_true(++list->count < COUNT_OF(list->poses));
    }
    list->skipped = table_skipped(reader.table);
    table_close(reader.table);
    return status == READ_END;
}

static size_t assert_the_two_poses(const char *text) {
    fault f;
    pose_list list;
    if (!read_poses(text, &list, &f) || list.count != 2) {
        fail_msg("%zu poses (%s) from\n%s", list.count, f.text, text);
    }
    assert_true(list.poses[0].t_s == 1400000000.25 && list.poses[1].t_s == 1400000000.5);
    assert_vec3_near(list.poses[0].p_world_m, vec3(1.5, -2, 3), 1e-12);
    assert_vec3_near(list.poses[1].p_world_m, vec3(4.5, 5, 6), 1e-12);
    assert_near(list.poses[1].q_world_body.z, 0.6, 1e-12);
    assert_near(list.poses[1].q_world_body.w, 0.8, 1e-12);
    return list.skipped;
}

/* Writes `plain` with another separator, decimal mark and line end. */
static char *respell(char *out, const char *plain, const char *separator, char mark,
                     const char *end) {
    for (; *plain; plain++) {
        const char letter[2] = {(char)(*plain == '.' ? mark : *plain), '\0'};
        out = stpcpy(out, *plain == ' ' ? separator : *plain == '\n' ? end : letter);
    }
    return out;
}

static void every_mix_of_dialects_gives_the_same_poses(void **state) {
    (void)state;
    static const char *const tables[] = {
        ROW1 ROW2,
        "\n" ROW1 "\n       \n" ROW2 "\n",
        "1400000000250000000 1.5 -2 3 0 0 0.6 0.8\n1400000000500000000 4.5 5 6 0 0 0.6 0.8\n",
        "1.40000000025e18 1.5 -2 3 0 0 0.6 0.8\n1.4000000005e18 4.5 5 6 0 0 0.6 0.8\n",
        "#timestamp tx ty tz qx qy qz qw\n" ROW1 ROW2,
        "Time X Y Z QX QY QZ QW\n" ROW1 "Time X Y Z QX QY QZ QW\n" ROW2,
        "#t x y z qw qx qy qz\n1400000000.25 1.5 -2 3 0.8 0 0 0.6\n1400000000.5 4.5 5 6 0.8 0 0 "
        "0.6\n",
        "note q_w q_z q_y q_x z y x[mm] t_ms n\n"
        "ok 0.8 0.6 0 0 3 -2 1500 1400000000250 1\nok 0.8 0.6 0 0 6 5 4500 1400000000500 2\n",
        "t x y z qx qy qz qw\ns m m m - - - -\n" ROW1 ROW2,
    };
    static const struct {
        const char *separator;
        char mark;
    } styles[] = {{" ", '.'}, {"   ", '.'}, {"\t", '.'}, {",", '.'}, {", ", '.'},
                  {";", '.'}, {";", ','},   {"\t", ','}, {" ", ','}};
    static const char *const titles[] = {"", "Flight 3 of 12 May, hangar B\n", "# x is east\n\n",
                                         "Export;;;\n2024\n"};
    for (size_t t = 0; t < COUNT_OF(tables); t++) {
        for (size_t s = 0; s < COUNT_OF(styles); s++) {
            for (size_t k = 0; k < 2 * COUNT_OF(titles); k++) {
                char end[8];
                char text[1024];
                stpcpy(stpcpy(end, k % 2 ? styles[s].separator : ""), "\r\n");
                respell(stpcpy(text, titles[k / 2]), tables[t], styles[s].separator, styles[s].mark,
                        end);
                assert_int_equal(assert_the_two_poses(text), 0);
            }
        }
    }
}

static void nan_and_repeated_times_are_skipped_and_counted(void **state) {
    (void)state;
    assert_int_equal(assert_the_two_poses("nan nan nan nan nan nan nan nan\n" ROW1 ROW1
                                          "1400000000.3 NaN 0 0 0 0 0 1\nNaN\n" ROW2),
                     4);
}

static void what_cannot_be_read_is_named_with_its_line(void **state) {
    (void)state;
    static const refusal refusals[] = {
        {"", "file: has no rows"},
        {"t x y z qx qy qz qw\n", "has a header but no rows"},
        {"1 2 3 4 5\n", "file:1: there is no header, and no known layout has 5 columns"},
        {"t,x,y,z,qx,qy,qz\n1,2,3,4,0,0,0\n", "file:1: the header has no column qw"},
        {"a,b,c,d,e,f,g,h\n1,2,3,4,0,0,0,1\n", "file:1: the header has no column t"},
        {"t,x,x,y,z,qx,qy,qz,qw\n1,2,2,3,4,0,0,0,1\n", "two columns are named x"},
        {"t,x [yd],y,z,qx,qy,qz,qw\n1,2,3,4,0,0,0,1\n", "unknown unit 'yd'"},
        {"t,x,y,z,qx,qy,qz,qw\n1,5,2,5,3,4,0,0,0,1\n", "decimal commas need semicolons"},
        {"t,x,y,z,qx,qy,qz,qw\n1,2,,4,0,0,0,1\n", "the last lacks a value for y"},
        {"1;1.500;2,5;3;0;0;0;1\n", "file:1: column y: expected a decimal point"},
        {"#t,x,y,z,qx,qy,qz,qw\n?,?,?,?,0,0,?,1\n1,2,3,4,0,0,0,1\n", "file:2: column t: expected"},
        {ROW2 ROW1, "file:2: the time goes back by 0.25 s"},
        {ROW1 "1400000001 1 2 3 0 0\n", "file:2: has 6 columns, where the table has 8"},
        {ROW1 "#DIV/0! 1 2 3 0 0 0 1\n", "file:2: column t: expected a number, not '#DIV/0!'"},
        {ROW1 "1400000001 1e200 2 3 0 0 0 1\n", "file:2: column x: expected a number within"},
        {"1 0 0 0 1 5 6 7\n", "file:1: the quaternion has length"},
        {"1 2 3 4 5 6 7 8 9 10 11 12\n", "hold no rotation"},
    };
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        fault f = {"it was read"};
        pose_list list;
        const bool is_read = read_poses(refusals[i].text, &list, &f);
        assert_says(&f, refusals[i].message);
        assert_false(is_read);
    }
}

static void euroc_velocity_is_turned_into_the_body(void **state) {
    (void)state;
    fault f;
    pose_list list;
    assert_true(read_poses("1400000000000000000,1,2,3,0,0,0,1,2,0,1,0,0,0,0,0,0\n", &list, &f));
    assert_true(list.poses[0].has_velocity);
    assert_vec3_near(list.poses[0].v_body_mps, vec3(-2, 0, 1), 1e-12);
}

static void imu_columns_follow_the_header_and_its_units(void **state) {
    (void)state;
    static const char *const files[] = {
        "2.5 3.141592653589793 0 0 0 0 9.81\n",
        "ax [g];ay [g];az [g];gx (deg/s);gy (deg/s);gz (deg/s);time_us\n0;0;1;180;0;0;2500000\n",
        "%time,field.header.stamp,field.angular_velocity.x,field.angular_velocity.y,"
        "field.angular_velocity.z,field.linear_acceleration.x,field.linear_acceleration.y,"
        "field.linear_acceleration.z\n2.6,2.5,3.141592653589793,0,0,0,0,9.81\n",
        "2,500000000,imu,0,0,0,1" NINE ",3.141592653589793,0,0" NINE ",0,0,9.81" NINE "\n",
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        fault f;
        imu_sample sample;
        table_reader *table = imu_file_from_lines(lines_of(files[i], &f), NULL, &f);
        assert_int_equal(imu_file_next(table, &sample, &f), READ_OK);
        assert_near(sample.t_s, 2.5, 0);
        assert_vec3_near(sample.gyro_radps, vec3(PI, 0, 0), 1e-12);
        assert_vec3_near(sample.accel_mps2, vec3(0, 0, 9.81), 1e-12);
        table_close(table);
    }
}

static void imu_rows_come_as_they_are_whatever_their_times(void **state) {
    (void)state;
    static const double times_s[] = {1, 1, 1.02, 1.01};
    fault f;
    imu_sample sample;
    table_reader *table = imu_file_from_lines(
        lines_of("1 0 0 0 0 0 0\n1 1 0 0 0 0 0\n1.02 2 0 0 0 0 0\n1.01 3 0 0 0 0 0\n", &f), NULL,
        &f);
    for (size_t i = 0; i < COUNT_OF(times_s); i++) {
        assert_int_equal(imu_file_next(table, &sample, &f), READ_OK);
        assert_true(sample.t_s == times_s[i] && sample.gyro_radps.x == (double)i);
    }
    table_close(table);
}

static void tracks_come_by_frame_and_id_each_once(void **state) {
    (void)state;
    fault f;
    track_frame frame;
    tracks_reader *reader = tracks_from_lines(
        lines_of(
            "ID,t,u,v,quality\n18446744073709551615,1,1,2,\n7,1,3,4,0.5\n7,1,9,9,1\n7,1.1,5,6,1\n",
            &f),
        NULL, &f);
    assert_int_equal(tracks_next(reader, &frame, &f), READ_OK);
    assert_int_equal(frame.count, 2);
    assert_true(frame.points[0].id == 7 && frame.points[1].id == UINT64_MAX);
    assert_true(frame.points[0].at.u_px == 3 && frame.points[0].quality == 0.5);
    assert_int_equal(tracks_next(reader, &frame, &f), READ_OK);
    assert_true(frame.t_s == 1.1 && frame.count == 1);
    assert_int_equal(tracks_next(reader, &frame, &f), READ_END);
    tracks_close(reader);
}

static void too_many_features_or_columns_are_refused(void **state) {
    (void)state;
    static char text[8 * (TANGO_MAX_FEATURES + 1) + 1];
    static const refusal units[] = {
        {"1 2 3 4\n", "file:20001: the frame has more than the limit"},
        {"1 2 3 4 ", "file:2: has more than the limit of 1024 columns"}};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        char *end = stpcpy(text, "1 2 3 4\n");
        for (int k = 0; k < TANGO_MAX_FEATURES; k++) {
            end = stpcpy(end, units[i].text);
        }
        fault f;
        track_frame frame;
        tracks_reader *reader = tracks_from_lines(lines_of(text, &f), NULL, &f);
        assert_int_equal(tracks_next(reader, &frame, &f), READ_FAILED);
        assert_says(&f, units[i].message);
        tracks_close(reader);
    }
}

static void endless_comments_are_refused(void **state) {
    (void)state;
    static char text[3 << 20];
    for (size_t i = 0; i + 1 < sizeof text; i++) {
        text[i] = i % 100000 == 0 ? '\n' : '#';
    }
    fault f;
    pose_list list;
    assert_false(read_poses(text, &list, &f));
    assert_says(&f, "file:12: has no rows within the limit");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_mix_of_dialects_gives_the_same_poses),
        cmocka_unit_test(nan_and_repeated_times_are_skipped_and_counted),
        cmocka_unit_test(what_cannot_be_read_is_named_with_its_line),
        cmocka_unit_test(euroc_velocity_is_turned_into_the_body),
        cmocka_unit_test(imu_columns_follow_the_header_and_its_units),
        cmocka_unit_test(imu_rows_come_as_they_are_whatever_their_times),
        cmocka_unit_test(tracks_come_by_frame_and_id_each_once),
        cmocka_unit_test(endless_comments_are_refused),
        cmocka_unit_test(too_many_features_or_columns_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
