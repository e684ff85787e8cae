/* What an estimator says of its own estimate, as the frame stream and the supervisor know it. */
#ifndef TANGO_BASE_ESTIMATE_HEALTH_H
#define TANGO_BASE_ESTIMATE_HEALTH_H

typedef enum { HEALTH_GOOD = 0, HEALTH_DEGRADED, HEALTH_LOST } estimate_health;

#endif
