/* No signal that can be caught may end the process before the vehicle has been braked, but for
 * those of a crash. */
#ifndef TANGO_FLIGHT_LOOP_SIGNALS_H
#define TANGO_FLIGHT_LOOP_SIGNALS_H

#include <stdbool.h>

void signals_take_over(void);

/* Whether one that would have ended the process has come since. */
bool signals_ask_to_stop(void);

#endif
