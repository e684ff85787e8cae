/* How fast an estimator's output follows a shift of its whole window. smooth_output.h says why. */
#ifndef TANGO_ESTIMATOR_FILTER_CATCH_UP_H
#define TANGO_ESTIMATOR_FILTER_CATCH_UP_H

/* The output catches up at a speed that an autopilot does not notice, and which passes the
 * millimetres of an ordinary update at once. A large correction also decays in this time. */
#define CATCH_UP_MPS 0.05
#define CATCH_UP_S 20.0

/* The share of a shift of size_m that the output takes up in elapsed_s. */
static inline double catch_up_share(double size_m, double elapsed_s) {
    const double step_m = (CATCH_UP_MPS + size_m / CATCH_UP_S) * elapsed_s;
    return size_m > step_m ? step_m / size_m : 1;
}

#endif
