/* The estimator node's parameters. All are read at start. */
#ifndef TANGO_ROS_ESTIMATOR_PARAMETERS_H
#define TANGO_ROS_ESTIMATOR_PARAMETERS_H

#include "common/parameters.h"
#include "estimator/kinds/estimator_create.h"
#include "formats/files/file_path.h"

typedef enum { IMAGES_AUTO, IMAGES_RAW, IMAGES_COMPRESSED } image_type;

enum { MAX_LANDMARKS = 500 };

typedef struct {
    bool use_sim_time, reliable;
    int kind;       /* estimator_kind */
    int image_type; /* resolved by estimator_node_config_finish */
    int max_backlog;
    file_path image_topic, imu_topic, camera_info_topic, pace_topic;
    file_path calibration, imu_calibration;
    file_path world_frame, imu_frame;
    tango_vec3 camera_rpy_deg;
    /* Its camera has no width until a lens is known, and its rate is zero until measured. */
    estimator_config estimator;
} estimator_node_config;

/* Sets the defaults, and describes the configuration. */
parameter_set estimator_node_parameters(estimator_node_config *config);

/* Once the parameters are set: reads the calibration files, and refuses what is contradictory or
 * missing. */
bool estimator_node_config_finish(estimator_node_config *config, const parameter_set *parameters,
                                  fault *f);

#endif
