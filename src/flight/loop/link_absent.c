/* Stands in for the rest of this folder in a build without MAVLink. */
#include "flight/loop/fly.h"

bool fly_check_link(const char *link, fault *f) {
    (void)link;
    (void)f;
    return true;
}

static bool refuse(fault *f) {
    return FAIL(f, "this build lacks MAVLink, whose headers pymavlink generates; `make full` "
                   "installs pymavlink and builds it");
}

bool fly_check_parameters(const fly_config *config, fly_verdicts *verdicts, fault *f) {
    (void)config;
    (void)verdicts;
    return refuse(f);
}

bool fly_run(const fly_config *config, fly_summary *summary, fault *f) {
    (void)config;
    (void)summary;
    return refuse(f);
}
