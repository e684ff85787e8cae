/* What `tango replay` prints. */
#ifndef TANGO_ANALYSIS_REPLAY_SUMMARY_PRINT_H
#define TANGO_ANALYSIS_REPLAY_SUMMARY_PRINT_H

#include "analysis/replay/replay.h"

void summary_print_text(FILE *out, const replay_summary *summary, const tango_settings *settings);
void summary_print_json(FILE *out, const replay_summary *summary, const tango_settings *settings);

#endif
