#include "core/pace/warnings.h"

#include "core/metric/thresholds.h"

/* Shares of the estimator's capacity. Features are lost at a steady rate, so at the first the pilot
 * has about three track lives until the last one goes. */
#define SUPPLY_RAISES 0.7
#define SUPPLY_CLEARS 0.85
/* Longer than the dip in speed at a corner. */
#define MOTION_DELAY_S 1.0
/* Longer than a window takes to fill with frames at the default longest interval. */
#define PACE_DELAY_S 5.0

static bool debounce(debounced *flag, bool condition, double dt_s, double delay_s) {
    flag->differs_s = condition == flag->raised ? 0 : flag->differs_s + dt_s;
    if (flag->differs_s >= delay_s) {
        *flag = (debounced){.raised = condition};
    }
    return flag->raised;
}

unsigned tango_warnings_update(warning_memory *memory, const tango_settings *settings,
                               const parallax *p, const warning_input *in) {
    const double floor_mps = parallax_is_known(p) && !p->out_of_range
                                 ? tango_parallax_needed_mps(p, floor_metric(settings, p->poses))
                                 : 0;
    const double speed_mps =
        fmax(parallax_speed_mps(in->command_mps), parallax_speed_mps(in->v_mps));
    /* While the window fills or spreads out, spacing has not yet had its turn. */
    const bool short_of_features = memory->motion_needed.raised
                                       ? p->supply < SUPPLY_CLEARS
                                       : p->supply < SUPPLY_RAISES && in->full && !p->spacing_grows;
    const bool starving = short_of_features && speed_mps < floor_mps && !in->will_move;
    const bool ignored =
        p->interval_s < in->advised_s / 2 && parallax_speed_mps(in->nominal_mps) < floor_mps;

    unsigned warnings = p->out_of_range ? TANGO_WARNING_OUT_OF_RANGE : 0U;
    if (debounce(&memory->motion_needed, starving, in->dt_s, MOTION_DELAY_S)) {
        warnings |= TANGO_WARNING_MOTION_NEEDED;
    }
    if (debounce(&memory->pace_ignored, ignored, in->dt_s, PACE_DELAY_S)) {
        warnings |= TANGO_WARNING_PACE_IGNORED;
    }
    return warnings;
}
