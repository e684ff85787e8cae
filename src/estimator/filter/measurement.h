/* A linearised measurement of the filter's state: z - h(x) = H error + noise. */
#ifndef TANGO_ESTIMATOR_FILTER_MEASUREMENT_H
#define TANGO_ESTIMATOR_FILTER_MEASUREMENT_H

#include "estimator/filter/state.h"

enum {
    MEASUREMENT_ROWS = 4,
    MEASUREMENT_LANDMARKS = 32,
    MEASUREMENT_COLUMNS = POSE_SIZE * MAX_CLONES + CALIBRATION_SIZE + AID_SLOTS +
                          LANDMARK_SIZE * MEASUREMENT_LANDMARKS
};

/* H is kept as the columns that are not zero. It is large, so do not copy it or clear it whole. */
typedef struct {
    int rows, columns;
    double residual[MEASUREMENT_ROWS]; /* measured minus predicted */
    double sigma[MEASUREMENT_ROWS];    /* of each row's noise; the rows' noises are independent */
    int index[MEASUREMENT_COLUMNS];    /* of each column, in the state's error */
    double jacobian[MEASUREMENT_COLUMNS][MEASUREMENT_ROWS];
} measurement;

/* With no columns, residuals of zero and sigmas of one. */
static inline void measurement_begin(measurement *m, int rows) {
    m->rows = rows;
    m->columns = 0;
    for (int row = 0; row < MEASUREMENT_ROWS; row++) {
        m->residual[row] = 0;
        m->sigma[row] = 1;
    }
}

static inline void measurement_add_scaled(measurement *m, int row, int index, int count,
                                          const double *jacobian, double weight) {
    int column = m->columns - 1;
    while (column >= 0 && m->index[column] != index) {
        column--;
    }
    column = column < 0 ? m->columns : column;
    for (int i = 0; i < count; i++, column++) {
        if (column >= m->columns || m->index[column] != index + i) {
            column = m->columns++;
            m->index[column] = index + i;
            for (int other = 0; other < MEASUREMENT_ROWS; other++) {
                m->jacobian[column][other] = 0;
            }
        }
        m->jacobian[column][row] += weight * jacobian[i];
    }
}

/* Adds to one row of H its derivatives by `count` errors of the state, from `index` on. */
static inline void measurement_add(measurement *m, int row, int index, int count,
                                   const double *jacobian) {
    measurement_add_scaled(m, row, index, count, jacobian, 1);
}

/* One row of H, times a vector that is laid out as the state's error. */
static inline double measurement_times(const measurement *m, int row, const double *error) {
    double sum = 0;
    for (int column = 0; column < m->columns; column++) {
        sum += m->jacobian[column][row] * error[m->index[column]];
    }
    return sum;
}

#endif
