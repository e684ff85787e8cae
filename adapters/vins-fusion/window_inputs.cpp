#include "window_inputs.h"

#include "module.h"

namespace {

const double KEYFRAME_PARALLAX = 10 / FOCAL_LENGTH; /* its own, for EuRoC */
/* It leaves the IMU out between frames that lie more than 10 s apart. */
constexpr double LONGEST_KEYFRAME_GAP_S = 8;

bool is_solved(const FeaturePerId &track) { return track.solve_flag == 1; }

/* The rate of a point on the plane z = 1, whose ray changes at `ray_rate`. */
Vector2d rate_on_plane(const Vector3d &ray, const Vector3d &ray_rate) {
    return ray_rate.head<2>() - ray_rate.z() * ray.head<2>();
}

/* The tracks' mean move from a frame of the window to the next, less what the camera's turn did. */
double parallax_after(const Estimator &vins, int from) {
    const Matrix3d turn =
        (vins.Rs[from + 1] * vins.ric[0]).transpose() * vins.Rs[from] * vins.ric[0];
    double sum = 0, count = 0;
    for (const FeaturePerId &track : vins.f_manager.feature) {
        const auto &views = track.feature_per_frame;
        const int i = from - track.start_frame;
        if (i >= 0 && i + 1 < static_cast<int>(views.size())) {
            const auto view = views.begin() + i;
            sum += ((turn * view[0].point).hnormalized() - view[1].point.head<2>()).norm();
            count++;
        }
    }
    return count > 0 ? sum / count : INFINITY;
}

} // namespace

void guess_new_depths(Estimator &vins, const observations &frame) {
    std::vector<double> solved_m;
    for (const FeaturePerId &track : vins.f_manager.feature) {
        if (is_solved(track) && frame.count(track.feature_id) != 0) {
            solved_m.push_back(track.estimated_depth);
        }
    }
    if (solved_m.empty()) {
        return;
    }
    INIT_DEPTH = median(solved_m);
    for (FeaturePerId &track : vins.f_manager.feature) {
        if (!is_solved(track)) {
            track.estimated_depth = INIT_DEPTH;
        }
    }
}

observations at_imu_time(const Estimator &vins, observations frame, const Vector3d &gyro_radps,
                         double ahead_s) {
    std::map<int, double> depths_m;
    for (const FeaturePerId &track : vins.f_manager.feature) {
        if (is_solved(track)) {
            depths_m[track.feature_id] = track.estimated_depth;
        }
    }
    const int newest = vins.frame_count;
    const Matrix3d to_camera = vins.ric[0].transpose();
    const Vector3d turn_radps = to_camera * (gyro_radps - vins.Bgs[newest]);
    const Vector3d v_mps = to_camera * vins.Rs[newest].transpose() * vins.Vs[newest];
    for (auto &[id, views] : frame) {
        observation &o = views[0].second;
        const Vector3d ray = o.head<3>();
        const auto depth = depths_m.find(id);
        const double depth_m = depth != depths_m.end() ? depth->second : INIT_DEPTH;
        /* The rates leave the velocity out. Near the ground, its errors would fix a wrong shift. */
        o.tail<2>() = rate_on_plane(ray, -turn_radps.cross(ray));
        o.head<2>() -= ahead_s * (o.tail<2>() + rate_on_plane(ray, -v_mps / depth_m));
    }
    return frame;
}

void choose_keyframe(const Estimator &vins, bool paced) {
    MIN_PARALLAX = KEYFRAME_PARALLAX;
    if (paced) {
        const int kept = WINDOW_SIZE - 2;
        const bool is_due = parallax_after(vins, kept) >= KEYFRAME_PARALLAX ||
                            vins.Headers[kept + 1] - vins.Headers[kept] > LONGEST_KEYFRAME_GAP_S;
        /* It still keeps the frame if few tracks are left. */
        MIN_PARALLAX = is_due ? 0 : INFINITY;
    }
}
