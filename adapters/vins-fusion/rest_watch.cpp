#include "rest_watch.h"

#include <algorithm>

namespace {

/* The vehicle has rested if its tracks stay within their noise for this long. */
constexpr double SPAN_S = 1;
/* A rest survives one span in which the vehicle only rocks, as when its rotors start. */
constexpr double ROCKING_PX = 10;
constexpr double MAX_UNCONFIRMED_S = 3 * SPAN_S;
constexpr double MAX_ACCEL_BIAS_MPS2 = 1;

} // namespace

void rest_watch::add_imu(const imu_sample &sample) {
    recent.push_back(sample);
    while (sample.t_s - recent.front().t_s > MAX_HELD_S) {
        recent.pop_front();
    }
}

std::optional<nav_state> rest_watch::mean_state(double from_s, double to_s) const {
    Eigen::Vector3d accel_mps2 = Eigen::Vector3d::Zero(), gyro_radps = Eigen::Vector3d::Zero();
    double count = 0;
    for (const imu_sample &sample : recent) {
        if (sample.t_s >= from_s && sample.t_s <= to_s) {
            count++;
            accel_mps2 += (to_eigen(sample.accel_mps2) - accel_mps2) / count;
            gyro_radps += (to_eigen(sample.gyro_radps) - gyro_radps) / count;
        }
    }
    /* Along gravity the bias shows at once. Across it, it cannot be told from a tilt. */
    const double bias_mps2 = accel_mps2.norm() - GRAVITY_MPS2;
    if (!(std::abs(bias_mps2) < MAX_ACCEL_BIAS_MPS2)) {
        return {};
    }
    nav_state state{};
    state.t_s = to_s;
    state.q_world_body =
        to_tango(Eigen::Quaterniond::FromTwoVectors(accel_mps2, Eigen::Vector3d::UnitZ()));
    state.gyro_bias_radps = to_tango(gyro_radps);
    state.accel_bias_mps2 = to_tango(bias_mps2 * accel_mps2.normalized());
    return state;
}

bool rest_watch::add_frame(double t_s, const tracks_by<int> &tracks) {
    const double move_px = moved_px(first_tracks, tracks);
    const bool has_left = move_px > ROCKING_PX;
    if (has_left || t_s - first_t_s >= SPAN_S) {
        if (move_px < still_px) {
            /* A gentle take-off shows late in the images, so the span's second half is left out. */
            const double from_s = at_rest ? at_rest->t_s : first_t_s;
            const auto renewed = mean_state(from_s, t_s - SPAN_S / 2);
            at_rest = renewed ? renewed : at_rest;
        }
        first_tracks = tracks;
        first_t_s = t_s;
    }
    return at_rest && !has_left && t_s - at_rest->t_s < MAX_UNCONFIRMED_S;
}
