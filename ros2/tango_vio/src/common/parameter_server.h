/* The standard parameter services, which `ros2 param` calls. */
#ifndef TANGO_ROS_COMMON_PARAMETER_SERVER_H
#define TANGO_ROS_COMMON_PARAMETER_SERVER_H

#include "common/parameters.h"
#include "common/topic.h"

enum { PARAMETER_SERVICES = 6 };

typedef struct {
    ros_node *node;
    parameter_set *set;
    void *owner;     /* for the set's `apply` */
    void *candidate; /* a copy of the configuration, on which a change is tried */
    rcl_service_t services[PARAMETER_SERVICES];
    topic_output events;
} parameter_server;

bool parameter_server_open(parameter_server *s, ros_node *node, parameter_set *set, void *owner,
                           fault *f);
void parameter_server_close(parameter_server *s); /* safe on zeros, and after a failure */

/* Answers one request to a service, if there is one. */
void parameter_server_answer(parameter_server *s, size_t index);

#endif
