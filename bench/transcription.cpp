#include "transcription.h"

#include <Eigen/Dense>
#include <array>

using Eigen::Matrix3d;
using Eigen::Vector3d;

static Vector3d to_eigen(tango_vec3 a) { return {a.x, a.y, a.z}; }

tango_vec3 transcription_step(const tango_window *window, const tango_settings *settings,
                              tango_vec3 v_nom_body_mps, double *metric) {
    const size_t n = window->pose_count;
    const size_t s = window->feature_count;
    const Matrix3d I = Matrix3d::Identity();
    // Static, so that no allocation is counted against it.
    static std::array<Matrix3d, TANGO_MAX_POSES> R, P;
    static std::array<Vector3d, TANGO_MAX_POSES> b, G;
    static std::array<double, TANGO_MAX_POSES> r;
    for (size_t j = 0; j < n; j++) {
        const tango_quat q = window->poses[j].q_world_body;
        R[j] = Eigen::Quaterniond(q.w, q.x, q.y, q.z).normalized().toRotationMatrix();
        G[j].setZero();
    }

    *metric = 0;
    for (size_t i = 0; i < s; i++) {
        const double *rows = window->landmarks_world_m;
        const Vector3d landmark(rows[i], rows[s + i], rows[2 * s + i]);
        Matrix3d M = Matrix3d::Zero();
        for (size_t j = 0; j < n; j++) {
            const Vector3d offset = landmark - to_eigen(window->poses[j].p_world_m);
            r[j] = offset.norm();
            b[j] = offset / r[j];
            P[j] = I - b[j] * b[j].transpose();
            M += P[j];
        }
        *metric += std::log(M.determinant()) / double(s);
        const Matrix3d M_inverse = M.inverse();
        for (size_t j = 0; j < n; j++) {
            G[j] += 2.0 / double(s) * R[j].transpose() * P[j] * M_inverse * b[j] / r[j];
        }
    }
    double f = 0;
    for (size_t j = 0; j + 1 < n; j++) {
        f += G[j].dot(to_eigen(window->poses[j].v_body_mps));
    }
    const Vector3d g = G[n - 1];

    Vector3d v = to_eigen(v_nom_body_mps);
    const double mu = f + g.dot(v) + settings->gamma_per_s * (*metric - settings->min_metric);
    if (mu < 0) {
        const Vector3d u = v.normalized();
        const Matrix3d W =
            settings->w_parallel * u * u.transpose() + settings->w_perp * (I - u * u.transpose());
        const Vector3d direction = W.inverse() * g;
        v += -mu / g.dot(direction) * direction;
    }
    return {v.x(), v.y(), v.z()};
}
