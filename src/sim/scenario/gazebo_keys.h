/* What Gazebo makes of a scenario's keys. */
#ifndef TANGO_SIM_SCENARIO_GAZEBO_KEYS_H
#define TANGO_SIM_SCENARIO_GAZEBO_KEYS_H

#include "sim/scenario/scenario.h"

/* Changes the scenario to what Gazebo will fly, and names in a warning the keys that it cannot
 * honour. Call it once the camera's model is complete, and before anything is derived from it. */
bool gazebo_adapt(scenario *s, fault *f);

/* The physics step of our world, which divides the IMU's period. */
int gazebo_step_ms(const scenario *s);

#endif
