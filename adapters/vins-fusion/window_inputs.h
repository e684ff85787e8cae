/* What the adapter prepares before each of VINS-Fusion's solutions: first depths, the tracks' rates
 * and the choice of a keyframe. */
#ifndef TANGO_VINS_FUSION_WINDOW_INPUTS_H
#define TANGO_VINS_FUSION_WINDOW_INPUTS_H

#include <vins_estimator/src/estimator/estimator.h>

/* By id: the camera, then x, y and z on the plane z = 1, the pixel, and the rates of x and y. */
using observation = Eigen::Matrix<double, 7, 1>;
using observations = std::map<int, std::vector<std::pair<int, observation>>>;

/* VINS-Fusion takes a track's first depth from its first two views, or else assumes 5 m. High up,
 * that can be so wrong that it pulls the whole window metres away for one solution. So every new
 * track begins at the median depth of the solved ones in `frame`. */
void guess_new_depths(Estimator &vins, const observations &frame);

/* Moves the tracks back by `ahead_s`, which is how far the frame lies after the newest IMU sample,
 * and sets the rates from which VINS-Fusion learns its time shift.
 *
 * The rates come from the gyro. A rate between two frames would share their pixel noise, and the
 * solver cancels that noise by adding up to a whole frame to the shift. */
observations at_imu_time(const Estimator &vins, observations frame, const Vector3d &gyro_radps,
                         double ahead_s);

/* Decides whether the next solution keeps the window's second newest frame. With no pace, that is
 * left to VINS-Fusion, which takes a turn of the camera for parallax. A turn then fills its window
 * with frames from one place, and it loses its scale. With a pace, only a move counts. */
void choose_keyframe(const Estimator &vins, bool paced);

#endif
