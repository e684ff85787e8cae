/* What a law decides, in the axes of its input. */
#ifndef TANGO_CORE_LIMITS_DECISION_H
#define TANGO_CORE_LIMITS_DECISION_H

#include "tango/types.h"

typedef struct {
    tango_vec3 v_mps;
    double slack;
    double min_metric;
    tango_status status;
} decision;

#endif
