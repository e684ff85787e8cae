/* Reads a user's estimator_config.yaml. OpenVINS's own reader would also load the calibration
 * files that it names, and ends the process when anything is missing. */
#ifndef TANGO_OPENVINS_USER_SETTINGS_H
#define TANGO_OPENVINS_USER_SETTINGS_H

#include <string>

namespace ov_msckf {
struct VioManagerOptions;
}

/* Replaces the options that the file gives for the filter, the tracker, the start and the
 * zero-velocity update. It passes over other keys, and throws on a value that it cannot use. */
void read_settings_file(const std::string &path, ov_msckf::VioManagerOptions &options);

#endif
