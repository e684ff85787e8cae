/* What an OpenVINS estimator_config.yaml says about triangulation. */
#ifndef TANGO_FORMATS_GATE_FILE_H
#define TANGO_FORMATS_GATE_FILE_H

#include "formats/files/file_path.h"

typedef struct {
    double max_condition;
    double max_range_m;
    double max_range_over_baseline;
    double rate_hz;
    int window;
    int feature_capacity;
    file_path camera; /* the Kalibr file that it names; empty for none */
} estimator_gates;

/* An absent key has OpenVINS's own default. */
bool gate_file_read(const char *path, estimator_gates *gates, fault *f);

#endif
