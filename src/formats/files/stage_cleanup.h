/* Removes staging folders, also when a signal ends the program. Private to the output folder. */
#ifndef TANGO_FORMATS_FILES_STAGE_CLEANUP_H
#define TANGO_FORMATS_FILES_STAGE_CLEANUP_H

#include <signal.h>
#include <stdbool.h>

/* Removes a flat folder with its files. */
void stage_remove(const char *path);

/* Until stage_unwatch, SIGINT, SIGTERM, SIGHUP and SIGPIPE remove the folder before they end the
 * program, unless the program handles or ignores them itself. `path` is borrowed. */
void stage_watch(const char *path);
void stage_unwatch(const char *path);

/* Between these two, such a signal waits, whichever thread it reaches. */
void stage_hold_signals(sigset_t *before);
void stage_release_signals(const sigset_t *before);

#endif
