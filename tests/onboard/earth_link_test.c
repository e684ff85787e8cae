/* Which alignment steers the vehicle: the witness's or the estimator's. */
#include "unit.h"

#include "onboard/earth_link.h"

static const geo_point ORIGIN = {47.4, 8.5, 400};
static const gps_alignment COASTING = {
    .known = true, .p_local_m = {1, 2, 0}, .heading_rad = 0.5, .sigma_heading_rad = 0.01};

/* The last fix was 300 m east of the estimator's origin, at the autopilot's (310, -20). The vehicle
 * has since flown 700 m north. */
static earth_link flown_on(void) {
    earth_link link = {.earth = {.known = true,
                                 .origin = ORIGIN,
                                 .p_enu_m = {300, 700, 80},
                                 .p_world_m = {5, 6, 7},
                                 .yaw_enu_world_rad = 0.51,
                                 .sigma_yaw_rad = 0.003}};
    witness_reading reading = {
        .has_gps = true,
        .gps = {.has_fix = true, .place = geo_from_world(ORIGIN, vec3(300, 0, 80))},
        .p_gps_local_m = {310, -20, 75}};
    earth_link_add_reading(&link, &reading);
    reading.gps = (gps_fix){0};
    earth_link_add_reading(&link, &reading);
    return link;
}

static void without_gps_the_estimator_says_where_it_is(void **unused) {
    (void)unused;
    const earth_link link = flown_on();
    const gps_alignment a = earth_link_alignment(&link, COASTING);
    assert_between(vec3_distance(a.p_local_m, vec3(310, 680, 0)), 0, 1e-3);
    assert_between(vec3_distance(a.p_world_m, link.earth.p_world_m), 0, 0);
    assert_between(a.heading_rad, 0.51, 0.51);
    assert_false(a.current);
}

static void good_gps_or_a_surer_witness_is_followed(void **unused) {
    (void)unused;
    earth_link link = flown_on();
    gps_alignment current = COASTING;
    current.current = true;
    assert_between(earth_link_alignment(&link, current).heading_rad, 0.5, 0.5);
    link.earth.sigma_yaw_rad = 0.3;
    assert_between(earth_link_alignment(&link, COASTING).heading_rad, 0.5, 0.5);
    link.earth = (earth_place){0};
    assert_between(earth_link_alignment(&link, COASTING).heading_rad, 0.5, 0.5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_gps_the_estimator_says_where_it_is),
        cmocka_unit_test(good_gps_or_a_surer_witness_is_followed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
