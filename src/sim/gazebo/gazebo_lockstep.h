/* Steps the server, and sorts what its topics carry into one reading for each IMU sample. What a
 * reading holds depends on stamps alone, never on the order of arrival, so flights repeat. */
#ifndef TANGO_SIM_GAZEBO_GAZEBO_LOCKSTEP_H
#define TANGO_SIM_GAZEBO_GAZEBO_LOCKSTEP_H

#include "sim/gazebo/gazebo_server.h"
#include "sim/scenario/scenario.h"
#include "sim/vehicle/vehicle.h"

typedef struct gazebo_lockstep gazebo_lockstep;

/* Times are the world's. */
typedef struct {
    vehicle_state truth;
    imu_sample imu;
    grey_image image; /* no data unless one is new; valid until the next reading */
    double image_t_s;
} gazebo_reading;

/* Waits for the world, lets the vehicle settle, and checks the sensors' rates against the
 * scenario's. Null on failure. The server and the topics' names must outlive it. */
gazebo_lockstep *gazebo_lockstep_create(gazebo_server *server, const gazebo_topics *topics,
                                        const scenario *s, fault *f);

/* Safe on null. */
void gazebo_lockstep_destroy(gazebo_lockstep *link);

/* The next reading. The world runs up to about 12 ms ahead, and `inputs` (all but its time) reaches
 * it when it is next stepped. */
bool gazebo_lockstep_next(gazebo_lockstep *link, const gazebo_request *inputs,
                          gazebo_reading *reading, fault *f);

#endif
