/* Text written to a descriptor by a thread of its own, so that a slow disk or a stopped terminal
 * never holds up the writer. It keeps a fixed backlog and tries again after an error. */
#ifndef TANGO_FLIGHT_LOOP_SPOOL_H
#define TANGO_FLIGHT_LOOP_SPOOL_H

#include <stdint.h>

#include "base/fault.h"

typedef struct spool spool;

/* The descriptor is borrowed. `durable` also syncs it every second, against loss of power.
 * Null with the fault set. */
spool *spool_start(int descriptor, bool durable, fault *f);

/* A durable one for a new file. An earlier file is renamed, with a warning that calls it `what`.
 * A pipe or a device in its place is written to as it is. */
spool *spool_start_file(const char *path, const char *what, fault *f);

/* Queues all of the text or, if the backlog is full, none. For one thread only. */
void spool_put(spool *s, const char *text, size_t length);

/* errno of the last write if it failed, ENOBUFS while text is being dropped, or else 0. */
int spool_error(const spool *s);

/* Gives the backlog a second to drain, and returns the number of lines lost in all. Takes null. */
uint64_t spool_finish(spool *s);

#endif
