/* A message type that is loaded by name when the node starts, as `ros2 topic echo` does. So the
 * package builds without MAVROS's or ArduPilot's messages, and reads whichever version is
 * installed. */
#ifndef TANGO_ROS_COMMON_LOADED_TYPE_H
#define TANGO_ROS_COMMON_LOADED_TYPE_H

#include <rosidl_typesupport_introspection_c/field_types.h>
#include <rosidl_typesupport_introspection_c/message_introspection.h>

#include "base/fault.h"

enum {
    FIELD_BOOL = rosidl_typesupport_introspection_c__ROS_TYPE_BOOLEAN,
    FIELD_UINT8 = rosidl_typesupport_introspection_c__ROS_TYPE_UINT8,
    FIELD_STRING = rosidl_typesupport_introspection_c__ROS_TYPE_STRING
};

typedef struct {
    const char *name;
    uint8_t type;
    bool is_sequence;
} field_spec;

enum { MAX_LOADED_FIELDS = 8 };

/* Its libraries stay loaded, since the middleware keeps pointers into them. */
typedef struct {
    const rosidl_message_type_support_t *support; /* to subscribe with */
    const rosidl_typesupport_introspection_c__MessageMembers *members;
    void *message;                         /* to take into */
    const void *fields[MAX_LOADED_FIELDS]; /* in `message`, in the order of the specs */
} loaded_type;

/* Fails if the package is not installed, or the type lacks one of the fields. */
bool loaded_type_open(loaded_type *t, const char *package, const char *name,
                      const field_spec *specs, size_t count, fault *f);
void loaded_type_close(loaded_type *t); /* safe on zeros, and after a failure */

#endif
