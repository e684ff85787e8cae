#include "formats/topics/matcher.h"
#include "math/rotation.h"
#include "unit.h"

static int set_up(void **state) {
    fault f;
    *state = matcher_create(10, quat_identity(), &f);
    return *state == NULL;
}

static int tear_down(void **state) {
    matcher_destroy(*state);
    return 0;
}

/* Facing +y, and flying along +x at 2 m/s. */
static topic_odometry odometry_at(double t_s) {
    return (topic_odometry){
        {t_s, "global"}, "imu", vec3(2 * t_s, 0, 0), quat_from_yaw(PI / 2), vec3(0, -2, 0)};
}

static void add_odometry(matcher *m, double t_s) {
    const topic_odometry odometry = odometry_at(t_s);
    matcher_add_odometry(m, &odometry);
}

/* The time of the frame that a cloud makes ready, or -1. */
static double add_cloud(matcher *m, double t_s) {
    fault f;
    assert_true(matcher_begin_tracks(m, t_s, 1, &f));
    matcher_add_track(m, vec3(1, 2, 3), NULL);
    tango_frame frame;
    if (!matcher_next(m, &frame)) {
        return -1;
    }
    assert_vec3_near(frame.pose.p_world_m, vec3(2 * frame.pose.t_s, 0, 0), 1e-9);
    assert_int_equal(frame.feature_count, 1);
    return frame.pose.t_s;
}

static void a_gap_is_not_interpolated_but_its_ends_match(void **state) {
    add_odometry(*state, 5);
    add_odometry(*state, 6);
    assert_near(add_cloud(*state, 5.0005), 5, 0);
    assert_near(add_cloud(*state, 5.5), -1, 0);
    assert_near(add_cloud(*state, 6.0005), 6, 0);
    assert_int_equal(matcher_count(*state).clouds_unmatched, 1);
}

static void old_odometry_leaves_the_ring(void **state) {
    for (int i = 0; i <= 5000; i++) {
        add_odometry(*state, i * 1e-3);
    }
    assert_near(add_cloud(*state, 2.5), -1, 0);
    assert_near(add_cloud(*state, 3.5003), 3.5003, 1e-12);
}

static void clouds_that_run_far_ahead_still_make_frames(void **state) {
    for (int i = 0; i < 40; i++) {
        add_odometry(*state, i * 0.05);
        assert_near(add_cloud(*state, i * 0.05 + 3), (i < 15 ? -1 : i * 0.05), 0);
    }
}

static void clouds_without_new_odometry_make_none(void **state) {
    add_odometry(*state, 5);
    assert_near(add_cloud(*state, 5), 5, 0);
    for (int i = 1; i < 400; i++) {
        assert_near(add_cloud(*state, 5 + i * 0.05), -1, 0);
    }
}

static void a_clock_that_is_reset_starts_afresh(void **state) {
    add_odometry(*state, 5);
    assert_near(add_cloud(*state, 5), 5, 0);
    add_odometry(*state, 1);
    assert_near(add_cloud(*state, 1), 1, 0);
}

static void add_image_pose(matcher *m, double t_s, double sent_s) {
    topic_odometry pose = odometry_at(t_s);
    pose.linear_mps = vec3(0, 0, 0);
    matcher_add_image_pose(m, &pose, sent_s);
}

/* As add_cloud, for an empty PointCloud2 that is stamped when it is sent. */
static double send_cloud(matcher *m, double sent_s) {
    fault f;
    matcher_set_cloud_sent(m, sent_s);
    assert_true(matcher_add_cloud(m, sent_s, &(point_cloud){0}, &f));
    tango_frame frame;
    if (!matcher_next(m, &frame)) {
        return -1;
    }
    assert_true(frame.pose.has_velocity);
    assert_vec3_near(frame.pose.v_body_mps, vec3(0, -2, 0), 1e-9);
    return frame.pose.t_s;
}

static void a_cloud_takes_the_image_pose_that_was_sent_before_it(void **state) {
    for (int i = 0; i <= 400; i++) {
        add_odometry(*state, i * 0.01);
    }
    for (int i = 1; i <= 4; i++) {
        add_image_pose(*state, i * 0.1, i * 0.1 + 0.3);
    }
    assert_near(send_cloud(*state, 0.401), 0.1, 1e-12);
    assert_near(send_cloud(*state, 0.601), 0.3, 1e-12); /* a cloud was lost */
    assert_near(send_cloud(*state, 0.701), 0.4, 1e-12);
    /* Clouds whose poses are lost are dropped, until the poses seem to have ended. */
    for (int i = 0; i < 12; i++) {
        assert_near(send_cloud(*state, 1 + i * 0.1), (i < 10 ? -1 : 1 + i * 0.1), 1e-12);
    }
}

static void repeated_tracks_take_live_odometry_only_at_rest(void **state) {
    add_odometry(*state, 5);
    assert_near(add_cloud(*state, 5), 5, 0);
    add_odometry(*state, 5.1);
    assert_near(add_cloud(*state, 5), -1, 0);
    topic_odometry resting = odometry_at(5.2);
    resting.linear_mps = vec3(0.01, 0, 0);
    matcher_add_odometry(*state, &resting);
    assert_near(add_cloud(*state, 5), 5.2, 0);
}

static void the_twist_is_in_the_child_frame(void **state) {
    (void)state;
    tango_pose pose;
    topic_odometry odometry = odometry_at(0);
    odometry.child_frame_id = "global";
    odometry.linear_mps = vec3(2, 0, 0);
    assert_true(odometry_pose(&odometry, &pose) && pose.has_velocity);
    assert_vec3_near(pose.v_body_mps, vec3(0, -2, 0), 1e-12);
    odometry.linear_mps = vec3(0, 0, 0);
    assert_true(odometry_pose(&odometry, &pose) && !pose.has_velocity);
}

#define WITH_MATCHER(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_MATCHER(a_gap_is_not_interpolated_but_its_ends_match),
        WITH_MATCHER(old_odometry_leaves_the_ring),
        WITH_MATCHER(clouds_that_run_far_ahead_still_make_frames),
        WITH_MATCHER(clouds_without_new_odometry_make_none),
        WITH_MATCHER(a_clock_that_is_reset_starts_afresh),
        WITH_MATCHER(a_cloud_takes_the_image_pose_that_was_sent_before_it),
        WITH_MATCHER(repeated_tracks_take_live_odometry_only_at_rest),
        cmocka_unit_test(the_twist_is_in_the_child_frame),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
