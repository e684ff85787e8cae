/* The time of an image, from stamps as different cameras give them. */
#include "unit.h"

#include "flight/camera/camera_clock.h"
#include "math/random.h"

static const double BOOT_OFFSET_S = 4000; /* our clock less the autopilot's */
static const double LATENCY_S = 0.02;     /* of the quickest image */
static const double FIRST_S = 100;
enum { IMAGES = 900, SETTLING = 90 };

typedef enum { EXACT, ON_ARRIVAL, NONE, FOREIGN, COUNTED, SIMULATED } stamping;

typedef struct {
    stamping stamps;
    double jitter_s; /* the mean of each image's further delay */
    double loss;
    double later_hz; /* from half-way; at first it is 30 */
} camera;

typedef struct {
    double mean_s, spread_s, worst_s; /* of the error, once it has settled */
    int left_out;
} errors;

static errors film(camera setup, uint64_t seed) {
    static camera_clock clock;
    clock = (camera_clock){0};
    rng random = rng_seeded(seed, 0);
    errors e = {0};
    double sum_s = 0, sum_s2 = 0, exposed_s = FIRST_S, arrived_s = 0, last_s = 0;
    int sent = 0, scored = 0;
    for (int i = 0; i < IMAGES; i++) {
        exposed_s += i >= IMAGES / 2 && setup.later_hz > 0 ? 1 / setup.later_hz : 1 / 30.0;
        if (rng_uniform(&random, 0, 1) < setup.loss) {
            continue;
        }
        const double delay_s = LATENCY_S - setup.jitter_s * log(1 - rng_uniform(&random, 0, 1));
        arrived_s = fmax(arrived_s + 1e-4, exposed_s + BOOT_OFFSET_S + delay_s);
        const double stamps_s[] = {
            [EXACT] = exposed_s + BOOT_OFFSET_S, [ON_ARRIVAL] = arrived_s, [NONE] = NAN,
            [FOREIGN] = exposed_s - FIRST_S,     [COUNTED] = sent / 30.0,  [SIMULATED] = exposed_s};
        const video_event image = {.first = sent++ == 0,
                                   .arrived_s = arrived_s,
                                   .stamp_s = stamps_s[setup.stamps],
                                   .on_our_clock = setup.stamps <= ON_ARRIVAL};
        const double t_s = camera_clock_time_s(&clock, &image, BOOT_OFFSET_S);
        e.left_out += isnan(t_s);
        if (!isnan(t_s) && i % (IMAGES / 2) >= SETTLING) {
            assert_true(t_s > last_s);
            last_s = t_s;
            sum_s += t_s - exposed_s;
            sum_s2 += square(t_s - exposed_s);
            e.worst_s = fmax(e.worst_s, fabs(t_s - exposed_s));
            scored++;
        }
    }
    e.mean_s = sum_s / scored;
    e.spread_s = sqrt(fmax(sum_s2 / scored - square(e.mean_s), 0));
    return e;
}

static void exact_stamps_pass_unchanged(void **unused) {
    (void)unused;
    const stamping kinds[] = {EXACT, SIMULATED};
    for (size_t i = 0; i < 2; i++) {
        const errors e = film((camera){kinds[i], 0.005, 0.05, 15}, 1);
        assert_between(e.worst_s, 0, 1e-6);
        assert_int_equal(e.left_out, 0);
    }
}

static void stamps_on_arrival_lose_their_jitter(void **unused) {
    (void)unused;
    for (uint64_t seed = 1; seed <= 10; seed++) {
        const errors e = film((camera){seed % 2 ? ON_ARRIVAL : NONE, 0.004, 0.02, 0}, seed);
        assert_near(e.mean_s, LATENCY_S, 0.0015);
        assert_between(e.spread_s, 0, 0.0005);
        assert_in_range(e.left_out, 0, 35); /* one for each that was lost */
    }
}

static void a_change_of_rate_is_followed(void **unused) {
    (void)unused;
    const double rates_hz[] = {10, 15, 24, 29, 40, 60};
    for (size_t i = 0; i < sizeof rates_hz / sizeof rates_hz[0]; i++) {
        const errors e = film((camera){ON_ARRIVAL, 0.001, 0, rates_hz[i]}, i);
        assert_between(e.worst_s, 0, LATENCY_S + 0.004);
        assert_between(e.spread_s, 0, 0.001);
        assert_in_range(e.left_out, 0, 10);
    }
}

static void foreign_stamps_count_from_the_quickest_image(void **unused) {
    (void)unused;
    const errors e = film((camera){FOREIGN, 0.004, 0.02, 0}, 3);
    assert_near(e.mean_s, LATENCY_S, 0.002);
    assert_between(e.spread_s, 0, 0.001);
    assert_in_range(e.left_out, 0, 3);
}

static void stamps_that_count_images_do_not_fall_behind(void **unused) {
    (void)unused;
    const errors e = film((camera){COUNTED, 0.002, 0.01, 0}, 4);
    assert_between(e.mean_s, 0, LATENCY_S + 0.002);
}

static void a_queue_at_the_start_does_not_hide_the_autopilots_clock(void **unused) {
    (void)unused;
    static camera_clock clock;
    video_event image = {0};
    double t_s = NAN;
    for (int i = 0; i < 60; i++) {
        image.first = i == 0;
        image.stamp_s = FIRST_S + i / 30.0;
        image.arrived_s = BOOT_OFFSET_S + fmax(image.stamp_s + LATENCY_S, FIRST_S + 1);
        t_s = camera_clock_time_s(&clock, &image, BOOT_OFFSET_S);
    }
    assert_near(t_s, image.stamp_s, 1e-6);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_stamps_pass_unchanged),
        cmocka_unit_test(stamps_on_arrival_lose_their_jitter),
        cmocka_unit_test(a_change_of_rate_is_followed),
        cmocka_unit_test(foreign_stamps_count_from_the_quickest_image),
        cmocka_unit_test(a_queue_at_the_start_does_not_hide_the_autopilots_clock),
        cmocka_unit_test(stamps_that_count_images_do_not_fall_behind)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
