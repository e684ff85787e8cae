/* Tango's estimator settings as OpenVINS's. */
#ifndef TANGO_OPENVINS_OPTIONS_H
#define TANGO_OPENVINS_OPTIONS_H

#include <core/VioManagerOptions.h>

extern "C" {
#include "estimator/estimator.h"
}

/* What `config` does not cover is as in OpenVINS's own settings for EuRoC, but for one thread, no
 * calibration in flight, and a start in motion being allowed. */
ov_msckf::VioManagerOptions openvins_options(const estimator_config &config);

#endif
