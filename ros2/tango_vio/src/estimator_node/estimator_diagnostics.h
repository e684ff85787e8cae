/* The estimator node's line on /diagnostics and in the log. */
#ifndef TANGO_ROS_ESTIMATOR_DIAGNOSTICS_H
#define TANGO_ROS_ESTIMATOR_DIAGNOSTICS_H

#include "estimator_node.h"

/* Publishes once a second, and at a change. */
void diagnostics_update(estimator_node *n);

/* Keeps the intake stage's new report, and logs each kind of fault when it first appears. */
void diagnostics_note_intake(estimator_node *n, const intake_report *report);

#endif
