#include "estimator/filter/aid_belief.h"

#include <string.h>

#include "math/dense.h"

void aid_belief_take(aid_belief *belief, const vio_state *s) {
    for (int slot = 0; slot < s->aid_size; slot++) {
        const double *row = state_row(s, s->covariance, aid_index(s, slot));
        belief->value[slot] = s->aid[slot];
        memcpy(belief->covariance[slot], row + aid_index(s, 0), sizeof belief->covariance[slot]);
        for (int i = 0; i < NAV_SIZE; i++) {
            belief->with_nav[slot][i] = row[nav_index(s, i)];
        }
    }
}

/* With G the regression, the slots' error is G times the nav_state's, plus an independent part. */
void aid_belief_restore(const aid_belief *belief, const nav_belief *then, vio_state *s) {
    nav_matrix root = then->covariance;
    const bool has_root = cholesky_factor(&root.m[0][0], NAV_SIZE, NAV_SIZE);
    nav_belief now;
    state_belief(s, &now);
    double moved[NAV_SIZE];
    nav_state_error(&then->state, &now.state, moved);
    double regression[AID_SLOTS][NAV_SIZE] = {{0}};
    for (int slot = 0; slot < s->aid_size; slot++) {
        const int index = aid_index(s, slot);
        if (has_root) {
            memcpy(regression[slot], belief->with_nav[slot], sizeof regression[slot]);
            cholesky_solve(&root.m[0][0], NAV_SIZE, NAV_SIZE, regression[slot]);
        }
        s->aid[slot] = belief->value[slot] + dense_dot(regression[slot], moved, NAV_SIZE);
        double *row = s->correction;
        memset(row, 0, (size_t)state_size(s) * sizeof *row);
        double gained[NAV_SIZE]; /* by the covariance with the nav_state */
        for (int i = 0; i < NAV_SIZE; i++) {
            row[nav_index(s, i)] = dense_dot(regression[slot], now.covariance.m[i], NAV_SIZE);
            gained[i] = row[nav_index(s, i)] - belief->with_nav[slot][i];
        }
        for (int other = 0; other <= slot; other++) {
            row[aid_index(s, other)] =
                belief->covariance[slot][other] + dense_dot(gained, regression[other], NAV_SIZE);
        }
        state_set_row_and_column(s, index, row);
    }
}
