/* The filter node's parameters: the filter's table, the supervisor's, and its own. */
#ifndef TANGO_ROS_FILTER_PARAMETERS_H
#define TANGO_ROS_FILTER_PARAMETERS_H

#include "common/node.h"
#include "common/parameters.h"
#include "flight/supervisor/supervisor.h"
#include "formats/files/file_path.h"
#include "formats/topics/axes.h"

typedef enum { LANDMARKS_CLOUD, LANDMARKS_TRACKS } landmarks_type;
typedef enum { AUTOPILOT_AUTO, AUTOPILOT_NONE, AUTOPILOT_MAVROS, AUTOPILOT_DDS } autopilot_kind;

typedef struct {
    tango_settings filter;
    supervisor_settings supervisor;
    bool enabled, engaged, use_sim_time;
    int nominal_frame, output_frame; /* command_axes */
    int landmarks_type;
    int autopilot;          /* autopilot_kind */
    bool autopilot_guessed; /* from the names of the topics; not a parameter */
    bool autopilot_aided, hold_after_stop, relay_reliable;
    tango_vec3 sensor_rpy_deg;
    file_path odometry_topic, landmarks_topic, intrinsics_topic, extrinsic_topic;
    file_path image_pose_topic, health_topic, openvins_config;
    file_path nominal_topic, constraints_topic, autopilot_pose_topic, autopilot_namespace,
        command_topic;
    file_path relay_camera_topic, relay_topic;
    file_path mission, frame_stream, pace_stream;
} filter_config;

/* Sets the defaults, and describes the configuration. The caller adds `apply`. */
parameter_set filter_parameters(filter_config *config);

/* Once the parameters are set: fills in those that follow from others and were not given. After it,
 * `autopilot` is not AUTOPILOT_AUTO. */
bool filter_config_finish(filter_config *config, const parameter_set *parameters, fault *f);

/* Logs the defaults in use that differ from version 0.1's, and gates that need attention. */
void filter_config_announce(const filter_config *config, const parameter_set *parameters,
                            const ros_node *node);

#endif
