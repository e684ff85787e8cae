/* The adapter's process, which holds Gazebo's server. It runs where only loopback exists, and it
 * ends with this program, however that ends. */
#ifndef TANGO_SIM_GAZEBO_GAZEBO_SERVER_H
#define TANGO_SIM_GAZEBO_GAZEBO_SERVER_H

#include "formats/files/file_path.h"
#include "sim/gazebo/gazebo_wire.h"

typedef struct {
    const char *camera, *imu, *odometry, *command;
} gazebo_topics;

typedef struct gazebo_server gazebo_server;

/* The file that TANGO_GAZEBO_ADAPTER names, or else tango-gazebo near this program. */
bool gazebo_server_find(file_path *adapter, fault *f);

/* Null on failure. It writes into `folder`: server.log, and what Gazebo would put in a home
 * folder if the user has none to write to. */
gazebo_server *gazebo_server_start(const char *adapter, const char *world, uint64_t seed,
                                   const gazebo_topics *topics, const char *folder, fault *f);

/* Safe on null. */
void gazebo_server_stop(gazebo_server *server);

bool gazebo_server_send(gazebo_server *server, const gazebo_request *request, fault *f);

/* Fails if the server ends or falls silent, and then quotes its last messages. `awaited` completes
 * "while waiting for". A server that is `starting` may be silent for longer. */
bool gazebo_server_read(gazebo_server *server, void *bytes, size_t size, const char *awaited,
                        bool starting, fault *f);

#endif
