/* Tango's estimator settings as OpenVINS's, and its calibration as ours. */
#ifndef TANGO_OPENVINS_OPTIONS_H
#define TANGO_OPENVINS_OPTIONS_H

#include <core/VioManagerOptions.h>
#include <state/State.h>

extern "C" {
#include "estimator/estimator.h"
}

/* What `config` does not cover is as in OpenVINS's own settings for EuRoC, but for one thread,
 * zero-velocity updates until it first moves, and a start in motion being allowed. */
ov_msckf::VioManagerOptions openvins_options(const estimator_config &config);

/* `camera` is the one that it was configured with. */
camera_model learnt_camera(const ov_msckf::State &state, camera_model camera);

#endif
