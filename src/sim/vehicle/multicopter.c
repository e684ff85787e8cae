/* The autopilot shapes the command into a target of bounded acceleration and jerk, and follows that
 * with feed-forward and a PI loop. The airframe gives the force by tilting, late, against drag. */
#include "sim/vehicle/multicopter.h"

#include <stdlib.h>

#include "base/imu.h"

typedef struct {
    double max_accel_mps2;
    double shaping_per_s; /* at which a small error of the target decays */
    double gain_per_s;
    double integral_gain_per_s2;
} axis_tuning;

/* The limits are ArduCopter's defaults. The gains, lags and drag are fitted. */
static const axis_tuning ACROSS = {2.5, 1.6, 1.5, 0.5};
static const axis_tuning UPWARD = {1.0, 5.0, 2.0, 0.5};
static const double MAX_JERK_MPS3 = 5;
static const double ATTITUDE_RADPS = 10; /* natural frequency, critically damped */
static const double LIFT_LAG_S = 0.22;
static const double DRAG_PER_S = 0.1;
static const double DRAG_PER_M = 0.02;
static const double VERTICAL_DRAG_PER_S = 0.3;
static const double MAX_YAW_RATE_RADPS = PI / 2;
static const double MAX_YAW_ACCEL_RADPS2 = 1.5 * PI;
static const double MAX_FORCE_MPS2 = 0.8 * GRAVITY_MPS2; /* beyond the weight, across or upward */
static const double MAX_STEP_S = 0.004;
/* The legs are a critically damped spring, soft enough for an IMU to follow a touchdown. */
static const double LEG_RADPS = 25;
static const double LEG_SAG_M = GRAVITY_MPS2 / (25 * 25); /* under the weight */
static const double FRICTION = 1;
static const double IDLE_LIFT_MPS2 = 0.3 * GRAVITY_MPS2;

typedef struct {
    const axis_tuning *tuning;
    tango_vec3 v_target_mps;
    tango_vec3 a_target_mps2;
    tango_vec3 integral_mps2;
} velocity_loop;

typedef struct {
    vehicle base;
    vehicle_state state;
    vehicle_command command;
    velocity_loop across, upward;
    double yaw_target_rad, yaw_rate_target_radps;
    double lift_mps2; /* the upward part of the thrust */
    wind air;
    const terrain *ground; /* null: it has no legs */
    double rest_height_m;
} multicopter;

static tango_vec3 vertical(tango_vec3 a) { return vec3(0, 0, a.z); }

static tango_vec3 drag_mps2(tango_vec3 v_mps, tango_vec3 wind_mps) {
    const tango_vec3 flow_mps = vec3_sub(wind_mps, v_mps);
    const double across_per_s = DRAG_PER_S + DRAG_PER_M * vec3_norm(vec3_level(flow_mps));
    return vec3(across_per_s * flow_mps.x, across_per_s * flow_mps.y,
                VERTICAL_DRAG_PER_S * flow_mps.z);
}

/* Linear for a small error; for a large one, what the jerk limit can bring to zero in time. */
static double closing_accel_mps2(const axis_tuning *tuning, double error_mps) {
    const double linear_mps = MAX_JERK_MPS3 / square(tuning->shaping_per_s);
    return error_mps <= linear_mps ? tuning->shaping_per_s * error_mps
                                   : sqrt(MAX_JERK_MPS3 * (2 * error_mps - linear_mps));
}

static void shape_target(velocity_loop *loop, tango_vec3 v_command_mps, double dt_s) {
    const tango_vec3 error_mps = vec3_sub(v_command_mps, loop->v_target_mps);
    const double accel_mps2 =
        fmin(closing_accel_mps2(loop->tuning, vec3_norm(error_mps)), loop->tuning->max_accel_mps2);
    const tango_vec3 change_mps2 =
        vec3_sub(vec3_scale(vec3_unit(error_mps), accel_mps2), loop->a_target_mps2);
    loop->a_target_mps2 =
        vec3_add(loop->a_target_mps2, vec3_limit(change_mps2, MAX_JERK_MPS3 * dt_s));
    loop->v_target_mps = vec3_add_scaled(loop->v_target_mps, loop->a_target_mps2, dt_s);
}

/* The force per mass that the loop asks for, beyond the weight. */
static tango_vec3 velocity_loop_step(velocity_loop *loop, tango_vec3 v_command_mps,
                                     tango_vec3 v_mps, double dt_s) {
    shape_target(loop, v_command_mps, dt_s);
    const tango_vec3 error_mps = vec3_sub(loop->v_target_mps, v_mps);
    loop->integral_mps2 = vec3_limit(
        vec3_add_scaled(loop->integral_mps2, error_mps, loop->tuning->integral_gain_per_s2 * dt_s),
        MAX_FORCE_MPS2);
    const tango_vec3 feedback_mps2 =
        vec3_add_scaled(loop->integral_mps2, error_mps, loop->tuning->gain_per_s);
    return vec3_limit(vec3_add(loop->a_target_mps2, feedback_mps2), MAX_FORCE_MPS2);
}

static void shape_yaw(multicopter *m, double dt_s) {
    const double wanted_radps =
        clamp(m->command.yaw_rate_radps, -MAX_YAW_RATE_RADPS, MAX_YAW_RATE_RADPS);
    const double most_radps = MAX_YAW_ACCEL_RADPS2 * dt_s;
    m->yaw_rate_target_radps +=
        clamp(wanted_radps - m->yaw_rate_target_radps, -most_radps, most_radps);
    m->yaw_target_rad = wrap_angle(m->yaw_target_rad + m->yaw_rate_target_radps * dt_s);
}

/* The attitude whose thrust gives a level force along with the lift. */
static tango_quat attitude_for(tango_vec3 across_mps2, double lift_mps2, double yaw_rad) {
    const tango_vec3 up = vec3_unit(vec3(across_mps2.x, across_mps2.y, lift_mps2));
    return quat_mul(quat_unit(quat(-up.y, up.x, 0, 1 + up.z)), quat_from_yaw(yaw_rad));
}

static void turn_toward(multicopter *m, tango_quat q_wanted, double dt_s) {
    vehicle_state *s = &m->state;
    const tango_vec3 error_rad = quat_log(quat_mul(quat_inverse(s->q_world_body), q_wanted));
    const tango_vec3 ahead_radps =
        quat_unrotate(s->q_world_body, vec3(0, 0, m->yaw_rate_target_radps));
    const tango_vec3 wanted_radps = vec3_add_scaled(ahead_radps, error_rad, ATTITUDE_RADPS / 2);
    const tango_vec3 rate_radps =
        vec3_lerp(s->rate_body_radps, wanted_radps, 2 * ATTITUDE_RADPS * dt_s);
    const tango_vec3 turn_rad = vec3_scale(vec3_add(s->rate_body_radps, rate_radps), dt_s / 2);
    s->q_world_body = quat_unit(quat_mul(s->q_world_body, quat_exp(turn_rad)));
    s->rate_body_radps = rate_radps;
}

/* How far the legs are pressed in; negative in the air. */
static double leg_travel_m(const multicopter *m) {
    if (!m->ground) {
        return -INFINITY;
    }
    return m->rest_height_m + LEG_SAG_M - terrain_clearance_m(m->ground, m->state.p_world_m);
}

/* The ground's force per mass, given all the others. */
static tango_vec3 support_mps2(const multicopter *m, tango_vec3 v_mps, tango_vec3 others_mps2) {
    const double travel_m = leg_travel_m(m);
    if (travel_m <= 0) {
        return vec3(0, 0, 0);
    }
    const double damping_per_s = 2 * LEG_RADPS * fmin(1, travel_m / LEG_SAG_M);
    const double normal_mps2 = fmax(0, square(LEG_RADPS) * travel_m - damping_per_s * v_mps.z);
    const tango_vec3 slip_mps2 = vec3_level(vec3_add_scaled(others_mps2, v_mps, LEG_RADPS));
    return vec3_sub(vec3(0, 0, normal_mps2), vec3_limit(slip_mps2, FRICTION * normal_mps2));
}

/* Exact for an acceleration that changes linearly over the step, as an IMU's reader assumes. */
static void move(multicopter *m, double dt_s) {
    vehicle_state *s = &m->state;
    const tango_vec3 up = quat_rotate(s->q_world_body, vec3(0, 0, 1));
    const tango_vec3 thrust_mps2 = vec3_scale(up, m->lift_mps2 / fmax(up.z, 0.5));
    const tango_vec3 v_guess_mps = vec3_add_scaled(s->v_world_mps, s->a_world_mps2, dt_s);
    s->wind_mps = wind_step(&m->air, dt_s);
    tango_vec3 a_mps2 = vec3_add(thrust_mps2, drag_mps2(v_guess_mps, s->wind_mps));
    a_mps2.z -= GRAVITY_MPS2;
    a_mps2 = vec3_add(a_mps2, support_mps2(m, v_guess_mps, a_mps2));

    const tango_vec3 v_mean_mps =
        vec3_add_scaled(s->v_world_mps, vec3_lerp(s->a_world_mps2, a_mps2, 1.0 / 3), dt_s / 2);
    s->p_world_m = vec3_add_scaled(s->p_world_m, v_mean_mps, dt_s);
    s->v_world_mps = vec3_add_scaled(s->v_world_mps, vec3_add(s->a_world_mps2, a_mps2), dt_s / 2);
    s->a_world_mps2 = a_mps2;
}

/* On the ground the loops are held at zero, so that they do not wind up against it. */
static void stand(multicopter *m, double dt_s) {
    m->across = (velocity_loop){.tuning = &ACROSS};
    m->upward = (velocity_loop){.tuning = &UPWARD};
    m->yaw_rate_target_radps = 0;
    const double wanted_mps2 = m->command.motors_off ? 0 : IDLE_LIFT_MPS2;
    m->lift_mps2 += (wanted_mps2 - m->lift_mps2) * dt_s / LIFT_LAG_S;
    turn_toward(m, quat_from_yaw(m->yaw_target_rad), dt_s);
}

static void steer(multicopter *m, double dt_s) {
    const tango_vec3 wanted_mps = m->command.v_world_mps;
    const tango_vec3 v_mps = vec3_add(m->state.v_world_mps, m->command.v_error_mps);
    tango_vec3 across_mps2 = vec3(0, 0, 0);
    if (m->command.stays_level) {
        m->across = (velocity_loop){.tuning = &ACROSS, .v_target_mps = vec3_level(v_mps)};
    } else {
        across_mps2 = vec3_rotate_z(
            velocity_loop_step(&m->across, vec3_level(wanted_mps), vec3_level(v_mps), dt_s),
            -m->command.yaw_error_rad);
    }
    const tango_vec3 upward_mps2 =
        velocity_loop_step(&m->upward, vertical(wanted_mps), vertical(v_mps), dt_s);
    shape_yaw(m, dt_s);
    m->lift_mps2 += (GRAVITY_MPS2 + upward_mps2.z - m->lift_mps2) * dt_s / LIFT_LAG_S;
    turn_toward(m, attitude_for(across_mps2, m->lift_mps2, m->yaw_target_rad), dt_s);
}

static void step(multicopter *m, double dt_s) {
    if (m->command.motors_off || (leg_travel_m(m) > 0 && m->command.v_world_mps.z <= 0)) {
        stand(m, dt_s);
    } else {
        steer(m, dt_s);
    }
    move(m, dt_s);
    m->state.rotor_speed = sqrt(fmax(0, m->lift_mps2) / GRAVITY_MPS2);
}

static bool advance(vehicle *self, double t_s, vehicle_state *state, fault *f) {
    (void)f;
    multicopter *m = (multicopter *)self;
    const double span_s = t_s - m->state.t_s;
    const int steps = (int)ceil(span_s / MAX_STEP_S);
    for (int i = 0; i < steps; i++) {
        step(m, span_s / steps);
    }
    m->state.t_s = t_s;
    *state = m->state;
    return true;
}

static void take_command(vehicle *self, const vehicle_command *command) {
    ((multicopter *)self)->command = *command;
}

static void destroy(vehicle *self) { free(self); }

vehicle *multicopter_create(const vehicle_start *start, const wind *air, fault *f) {
    multicopter *m = malloc(sizeof *m);
    if (!m) {
        fault_set(f, "out of memory");
        return NULL;
    }
    const tango_vec3 v_mps = vec3_level(start->v_world_mps);
    const tango_vec3 push_mps2 = vec3_scale(drag_mps2(v_mps, air->mean_mps), -1);
    const tango_vec3 trim_mps2 = vec3_limit(push_mps2, MAX_FORCE_MPS2);
    *m = (multicopter){
        .base = {advance, take_command, destroy, NULL},
        .state = {.p_world_m = start->p_world_m,
                  .v_world_mps = v_mps,
                  .a_world_mps2 = vec3_sub(trim_mps2, push_mps2),
                  .q_world_body = attitude_for(trim_mps2, GRAVITY_MPS2, start->yaw_rad),
                  .rotor_speed = 1},
        .command = {.v_world_mps = v_mps},
        .across = {.tuning = &ACROSS, .v_target_mps = v_mps, .integral_mps2 = trim_mps2},
        .upward = {.tuning = &UPWARD},
        .yaw_target_rad = start->yaw_rad,
        .lift_mps2 = GRAVITY_MPS2,
        .air = *air,
        .ground = start->ground,
        .rest_height_m = start->rest_height_m};
    if (start->on_ground) {
        m->state = (vehicle_state){.p_world_m = start->p_world_m,
                                   .q_world_body = quat_from_yaw(start->yaw_rad)};
        m->command.motors_off = true;
        m->lift_mps2 = 0;
    }
    return &m->base;
}
