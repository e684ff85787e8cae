/* What the modules of all outside estimators share: the way from C into their C++. */
#ifndef TANGO_ADAPTERS_MODULE_H
#define TANGO_ADAPTERS_MODULE_H

#include <algorithm>
#include <cstdio>
#include <stdexcept>
#include <unordered_map>
#include <vector>

#include <Eigen/Geometry>

extern "C" {
#include "estimator/estimator_module.h"
}

/* A frame that comes this much before the interval is over still counts as due. */
constexpr double INTERVAL_TOLERANCE_S = 1e-3;
/* How long IMU samples wait for an estimator that has not started. */
constexpr double MAX_HELD_S = 5;

/* `values` must not be empty. */
inline double median(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    return values[values.size() / 2];
}

inline Eigen::Vector3d to_eigen(tango_vec3 v) { return {v.x, v.y, v.z}; }
inline Eigen::Quaterniond to_eigen(tango_quat q) { return {q.w, q.x, q.y, q.z}; }
inline tango_vec3 to_tango(const Eigen::Vector3d &v) { return {v.x(), v.y(), v.z()}; }
inline tango_quat to_tango(const Eigen::Quaterniond &q) { return {q.x(), q.y(), q.z(), q.w()}; }

/* Adds what one update changed, on the world's axes. */
inline void add_correction(estimate_corrections &sums, const Eigen::Matrix3d &turn,
                           const Eigen::Vector3d &p_m, const Eigen::Vector3d &v_mps) {
    const Eigen::AngleAxisd about(turn);
    sums.turn_world_rad = to_tango(to_eigen(sums.turn_world_rad) + about.angle() * about.axis());
    sums.p_world_m = to_tango(to_eigen(sums.p_world_m) + p_m);
    sums.v_world_mps = to_tango(to_eigen(sums.v_world_mps) + v_mps);
}

/* The tracks of one frame, by the estimator's id. */
template <typename Id> using tracks_by = std::unordered_map<Id, track_point>;

/* The median over the tracks that both frames have. Infinite if those are too few. */
template <typename Id> double moved_px(const tracks_by<Id> &from, const tracks_by<Id> &to) {
    constexpr size_t MIN_TRACKS = 10;
    std::vector<double> moves_px;
    for (const auto &[id, track] : to) {
        if (const auto first = from.find(id); first != from.end()) {
            moves_px.push_back(std::hypot(track.at.u_px - first->second.at.u_px,
                                          track.at.v_px - first->second.at.v_px));
        }
    }
    return moves_px.size() < MIN_TRACKS ? INFINITY : median(moves_px);
}

/* Our track ids have 64 bits, but the estimators keep theirs in an int. */
class track_numbers {
  public:
    /* Gives each track of a frame the number that it had in the frame before, or a new one. It
     * leaves out a repeated id, and a pixel that is not finite. */
    std::vector<std::pair<size_t, track_point>> assign(const track_point *tracks, size_t count) {
        std::unordered_map<uint64_t, size_t> before;
        before.swap(by_id);
        std::vector<std::pair<size_t, track_point>> numbered;
        for (size_t i = 0; i < count; i++) {
            const Eigen::Vector2d at(tracks[i].at.u_px, tracks[i].at.v_px);
            const auto known = before.find(tracks[i].id);
            const size_t number = known != before.end() ? known->second : next++;
            if (at.cast<float>().allFinite() && by_id.emplace(tracks[i].id, number).second) {
                numbered.emplace_back(number, tracks[i]);
            }
        }
        return numbered;
    }

  private:
    std::unordered_map<uint64_t, size_t> by_id;
    size_t next = 0;
};

/* The base of an adapter. */
struct module_estimator : estimator {
    module_estimator() : estimator() {}
    double interval_s = 0;
    bool failed = false; /* after an exception, the state may be half updated */
};

/* An Adapter is made from an estimator_config, and has start_from, take_imu, take_tracks and
 * take_image, any of which may throw. Its NAME goes into error messages, and one of its
 * `call_scope` lives for the length of every call. */
template <typename Adapter> class module_of {
    /* No exception may cross into C. */
    template <typename Work> static bool guarded(fault *f, Work work) {
        try {
            const typename Adapter::call_scope scope;
            work();
            return true;
        } catch (const std::exception &error) {
            std::snprintf(f->text, sizeof f->text, "%s failed: %s", Adapter::NAME, error.what());
            return false;
        }
    }

    template <typename Work> static bool call(estimator *self, fault *f, Work work) {
        Adapter &a = *static_cast<Adapter *>(self);
        a.failed = !guarded(f, [&] {
            if (a.failed) {
                throw std::runtime_error("it cannot go on after its earlier failure");
            }
            work(a);
        });
        return !a.failed;
    }

    static bool start(estimator *self, const nav_state *state, fault *f) {
        return call(self, f, [&](Adapter &a) { a.start_from(*state); });
    }

    static bool add_imu(estimator *self, const imu_sample *sample, fault *f) {
        return call(self, f, [&](Adapter &a) { a.take_imu(*sample); });
    }

    static bool add_tracks(estimator *self, double t_s, const track_point *tracks, size_t count,
                           estimator_output *out, fault *f) {
        return call(self, f, [&](Adapter &a) { *out = a.take_tracks(t_s, tracks, count); });
    }

    static bool add_image(estimator *self, double t_s, const grey_image *image,
                          estimator_output *out, fault *f) {
        return call(self, f, [&](Adapter &a) { *out = a.take_image(t_s, *image); });
    }

    static void destroy(estimator *self) { delete static_cast<Adapter *>(self); }

    static void set_interval(estimator *self, double interval_s) {
        static_cast<Adapter *>(self)->interval_s = interval_s;
    }

    static estimator *create(const estimator_config *config, fault *f) {
        estimator *self = nullptr;
        if (guarded(f, [&] { self = new Adapter(*config); })) {
            self->start = start;
            self->add_imu = add_imu;
            self->add_tracks = add_tracks;
            self->add_image = add_image;
            self->destroy = destroy;
            self->set_interval = set_interval;
        }
        return self;
    }

  public:
    static constexpr estimator_module exported = {ESTIMATOR_MODULE_VERSION, ESTIMATOR_MODULE_LAYOUT,
                                                  create};
};

#endif
