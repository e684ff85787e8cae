#include "unit.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "formats/frame_stream.h"

#define POSE "\"t\":1,\"p\":[0,0,0],\"q\":[0,0,0,1]"

static tango_feature features[FRAME_STREAM_MAX_FEATURES];

static void a_line_reads_back_exactly(void **state) {
    (void)state;
    const tango_feature seen[] = {{7, {0.1, 2, 3}, {0, 0.6, -0.8}, 0.25, 0.5},
                                  {.id = 8, .p_world_m = {NAN, 0, 0}},
                                  {.id = 9, .p_world_m = {4, 5, 6}}};
    const tango_pose pose = {1403636579.763555, {1, 2, 1.0 / 3}, {0, 0, 0, 1}, {0.5, 0, 0}, true};
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    frame_stream_write(out, &(stream_line){.has_frame = true,
                                           .estimate.frame = {pose, seen, 3, true},
                                           .has_constraints = true,
                                           .constraints = {{{{1, 0, 0.1}, -2}}, 1},
                                           .estimate.resets = 2,
                                           .has_nominal = true,
                                           .v_nom_body_mps = {1, -2, 3},
                                           .yaw_rate_radps = 0.3});
    fclose(out);

    stream_line line;
    fault f;
    assert_true(frame_stream_parse(text, features, &line, &f));
    free(text);
    assert_true(line.has_frame && line.has_nominal && line.estimate.frame.pose.has_velocity);
    assert_near(line.estimate.frame.pose.t_s, pose.t_s, 0);
    assert_vec3_near(line.estimate.frame.pose.p_world_m, pose.p_world_m, 0);
    assert_vec3_near(line.v_nom_body_mps, vec3(1, -2, 3), 0);
    assert_near(line.yaw_rate_radps, 0.3, 0);
    assert_int_equal(line.estimate.resets, 2);
    assert_true(line.estimate.frame.needs_no_parallax && line.has_constraints);
    assert_int_equal(line.constraints.count, 1);
    assert_vec3_near(line.constraints.items[0].a, vec3(1, 0, 0.1), 0);
    assert_near(line.constraints.items[0].b_mps, -2, 0);
    assert_int_equal(line.estimate.frame.feature_count, 2);
    assert_int_equal(features[0].id, 7);
    assert_vec3_near(features[0].bearing_body, seen[0].bearing_body, 0);
    assert_near(features[0].sigma_m + features[0].quality, 0.75, 0);
    assert_vec3_near(features[1].p_world_m, seen[2].p_world_m, 0);
}

static void a_command_may_come_alone_and_landmarks_without_ids(void **state) {
    (void)state;
    stream_line line;
    fault f;
    assert_true(frame_stream_parse("{\"t\":3,\"v_nom\":[1,0,0]}", features, &line, &f));
    assert_true(line.has_nominal && !line.has_frame);
    assert_true(frame_stream_parse("{" POSE ",\"features\":[{\"p\":[1,0,0]},{\"p\":[2,0,0]}]}",
                                   features, &line, &f));
    assert_true(line.has_frame && !line.has_nominal);
    assert_int_not_equal(features[0].id, features[1].id);
}

static void a_pose_with_its_health_or_a_yaw_rate_may_come_alone(void **state) {
    (void)state;
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    frame_stream_write(out, &(stream_line){.has_frame = true,
                                           .estimate.frame.pose = {.t_s = 2, .q_world_body.w = 1},
                                           .estimate.between_keyframes = true,
                                           .estimate.health = HEALTH_LOST});
    fclose(out);
    stream_line line;
    fault f;
    assert_true(frame_stream_parse(text, features, &line, &f));
    free(text);
    assert_true(line.has_frame && line.estimate.between_keyframes);
    assert_int_equal(line.estimate.health, HEALTH_LOST);

    assert_true(frame_stream_parse("{\"yaw_rate\":0.5}", features, &line, &f));
    assert_true(line.has_yaw_rate && !line.has_nominal && !line.has_frame);
    assert_near(line.yaw_rate_radps, 0.5, 0);
}

static void faults_name_their_cause(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {"[]", "object"},
        {"{\"constraints\":[{\"a\":[1,0,0]}]}", "constraints[0]: b"},
        {"{" POSE ",\"needs_no_parallax\":1}", "true or false"},
        {"{" POSE ",\"features\":3}", "features must be a list"},
        {"{" POSE ",\"health\":\"fine\"}", "health must be"},
        {"{" POSE ",\"features\":[{\"id\":1.5,\"p\":[0,0,0]}]}", "features[0]: id is 1.5"},
        {"{" POSE ",\"features\":[{\"p\":[0,0,0],\"bearing\":[0,0,1]}]}", "needs an id"},
        {"{" POSE ",\"features\":[{\"p\":[0,0,0],\"quality\":2}]}", "from 0 to 1, not 2"},
        {"{" POSE ",\"features\":[],\"v_nom\":[1,0]}", "v_nom"},
        {"{\"v_nom\":[1,0,0],\"yaw_rate\":\"fast\"}", "yaw_rate"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        stream_line line;
        fault f;
        assert_false(frame_stream_parse(cases[i][0], features, &line, &f));
        assert_non_null(strstr(f.text, cases[i][1]));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_line_reads_back_exactly),
        cmocka_unit_test(a_command_may_come_alone_and_landmarks_without_ids),
        cmocka_unit_test(a_pose_with_its_health_or_a_yaw_rate_may_come_alone),
        cmocka_unit_test(faults_name_their_cause)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
