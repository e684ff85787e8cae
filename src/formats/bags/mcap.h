/* An MCAP file, in the order that it was written. It needs no index, so a recording that was cut
 * off is read too. The format is specified at https://mcap.dev/spec. */
#ifndef TANGO_FORMATS_BAGS_MCAP_H
#define TANGO_FORMATS_BAGS_MCAP_H

#include "formats/bags/bag_file.h"

#define MCAP_MAGIC "\x89MCAP0\r\n"

/* Null on failure. Call binary_close on `input` either way. */
bag_file *mcap_open(binary_input *input, fault *f);

#endif
