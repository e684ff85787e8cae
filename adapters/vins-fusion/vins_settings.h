/* VINS-Fusion keeps its settings in global variables, and prints to standard output. */
#ifndef TANGO_VINS_FUSION_SETTINGS_H
#define TANGO_VINS_FUSION_SETTINGS_H

#include <cstdio>

#include <camodocal/camera_models/Camera.h>

#include "module.h"

/* What `config` does not cover is as in VINS-Fusion's own settings for EuRoC with one camera. All
 * its estimators in a process share these settings. */
void vins_configure(const estimator_config &config);

/* It wants the deviation of one sample, where we have densities. */
void vins_set_imu_noise(const imu_noise &noise, double period_s);

camodocal::CameraPtr vins_lens(const camera_model &camera);

/* Standard output carries our results. While one of these lives, whatever is printed there is
 * dropped, or goes to standard error if TANGO_VINS_FUSION_VERBOSE is set. */
class vins_call {
  public:
    vins_call();
    ~vins_call();
    vins_call(const vins_call &) = delete;
    vins_call &operator=(const vins_call &) = delete;

  private:
    FILE *results;
    std::streambuf *stream_results;
};

#endif
