/* Why hard flies backward, as docs/method.md derives it. */
#include "scene.h"
#include "toy_flight.h"
#include "unit.h"

static toy_flight flight;

/* The speed along a command of 8 m/s, a while after it was given against the motion. */
static double speed_after_reversal_mps(double w_perp) {
    tango_settings settings = settings_for(TANGO_MODE_HARD);
    settings.w_perp = w_perp;
    toy_start(&flight, &settings, 40, vec3(-2.5, 0.3, 0));
    toy_fly(&flight, vec3(8, 0, 0), 6);
    return flight.v_mps.x;
}

static void hard_cannot_turn_round_while_turning_costs_more(void **state) {
    (void)state;
    assert_between(speed_after_reversal_mps(10), -4, -1.5);
    assert_between(speed_after_reversal_mps(1), 7.9, 8);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hard_cannot_turn_round_while_turning_costs_more)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
