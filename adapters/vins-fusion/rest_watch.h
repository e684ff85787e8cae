/* Finds a rest, from which VINS-Fusion can start as from a known state. Its own start needs motion,
 * and a vertical take-off can leave its tilt wrong by several degrees. */
#ifndef TANGO_VINS_FUSION_REST_WATCH_H
#define TANGO_VINS_FUSION_REST_WATCH_H

#include <deque>
#include <optional>

#include "module.h"

class rest_watch {
  public:
    explicit rest_watch(double pixel_sigma_px) : still_px(pixel_sigma_px) {}

    void add_imu(const imu_sample &sample);

    /* True while the vehicle rests. */
    bool add_frame(double t_s, const tracks_by<int> &tracks);

    /* At a time before the last rest ended, at the origin. Empty if there has been no rest. */
    const std::optional<nav_state> &state() const { return at_rest; }

    /* They reach back to the time of that state. */
    const std::deque<imu_sample> &samples() const { return recent; }

  private:
    std::optional<nav_state> mean_state(double from_s, double to_s) const;

    double still_px;
    std::deque<imu_sample> recent;
    tracks_by<int> first_tracks; /* of the span under test */
    double first_t_s = -HUGE_VAL;
    std::optional<nav_state> at_rest;
};

#endif
