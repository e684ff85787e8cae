#include "tango/types.h"

const char *tango_error_text(tango_error error) {
    static const char texts[][64] = {
        [TANGO_OK] = "no error",
        [TANGO_ERROR_ARGUMENT] = "an argument is null or out of range",
        [TANGO_ERROR_SETTING] = "a setting is out of range",
        [TANGO_ERROR_MEMORY] = "the block of memory is too small",
        [TANGO_ERROR_CAPACITY] = "too many poses or features",
        [TANGO_ERROR_POSE] = "the pose is not finite, or its quaternion is zero",
        [TANGO_ERROR_TIME] = "the frame is not later than the one before",
        [TANGO_ERROR_NOMINAL] = "the nominal command, its path or a constraint is not finite"};
    return (size_t)error < sizeof texts / sizeof texts[0] ? texts[error] : "unknown error";
}

const char *tango_status_name(tango_status status) {
    static const char names[][24] = {[TANGO_STATUS_INACTIVE] = "inactive",
                                     [TANGO_STATUS_CORRECTED] = "corrected",
                                     [TANGO_STATUS_RELAXED] = "relaxed",
                                     [TANGO_STATUS_LIMITED] = "limited",
                                     [TANGO_STATUS_TOO_FEW_FEATURES] = "too_few_features",
                                     [TANGO_STATUS_NO_PARALLAX] = "no_parallax",
                                     [TANGO_STATUS_STALE_DATA] = "stale_data",
                                     [TANGO_STATUS_PARALLAX_NOT_NEEDED] = "parallax_not_needed",
                                     [TANGO_STATUS_INFEASIBLE] = "infeasible"};
    return (size_t)status < sizeof names / sizeof names[0] ? names[status] : "unknown";
}

const char *tango_warning_name(tango_warning warning) {
    switch (warning) {
    case TANGO_WARNING_MOTION_NEEDED:
        return "motion_needed";
    case TANGO_WARNING_OUT_OF_RANGE:
        return "out_of_range";
    case TANGO_WARNING_PACE_IGNORED:
        return "pace_ignored";
    }
    return "unknown";
}

const char *tango_warning_text(tango_warning warning) {
    switch (warning) {
    case TANGO_WARNING_MOTION_NEEDED:
        return "features running out: move sideways";
    case TANGO_WARNING_OUT_OF_RANGE:
        return "scene beyond the range gate: fly lower";
    case TANGO_WARNING_PACE_IGNORED:
        return "the estimator does not follow the pace";
    }
    return "unknown warning";
}
