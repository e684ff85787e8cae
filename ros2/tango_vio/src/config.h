/* The node's parameters: the filter's table, the supervisor's, and its own. */
#ifndef TANGO_ROS_CONFIG_H
#define TANGO_ROS_CONFIG_H

#include <rcl_interfaces/msg/parameter_descriptor.h>
#include <rcl_interfaces/msg/parameter_type.h>
#include <rcl_interfaces/msg/parameter_value.h>

#include "flight/supervisor/supervisor.h"
#include "formats/files/file_path.h"
#include "formats/topics/axes.h"

typedef enum { LANDMARKS_CLOUD, LANDMARKS_TRACKS } landmarks_type;

typedef struct {
    tango_settings filter;
    supervisor_settings supervisor;
    bool enabled, engaged, use_sim_time;
    int nominal_frame, output_frame; /* command_axes */
    int landmarks_type;
    double sensor_roll_deg, sensor_pitch_deg, sensor_yaw_deg;
    file_path odometry_topic, landmarks_topic, intrinsics_topic, extrinsic_topic;
    file_path nominal_topic, autopilot_pose_topic, command_topic;
    file_path mission, frame_stream;
} node_config;

void config_default(node_config *config);

/* Null past the last. */
const char *config_name_at(size_t index);

typedef rcl_interfaces__msg__ParameterValue parameter_value;
enum {
    TYPE_BOOL = rcl_interfaces__msg__ParameterType__PARAMETER_BOOL,
    TYPE_INTEGER = rcl_interfaces__msg__ParameterType__PARAMETER_INTEGER,
    TYPE_DOUBLE = rcl_interfaces__msg__ParameterType__PARAMETER_DOUBLE,
    TYPE_STRING = rcl_interfaces__msg__ParameterType__PARAMETER_STRING
};

/* Checks the name, type and range. Once `running`, it also refuses what is read only at start. */
bool config_set(node_config *config, const char *name, const parameter_value *value, bool running,
                fault *f);

/* Both fill an initialised message, whose type stays NOT_SET for an unknown name. */
void config_get(const node_config *config, const char *name, parameter_value *value);
void config_describe(const char *name, rcl_interfaces__msg__ParameterDescriptor *descriptor);

#endif
