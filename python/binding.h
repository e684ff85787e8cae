/* What the Python package calls. Only text crosses, in the lines of `tango step` and of the frame
 * stream, so Python knows the layout of no structure.
 *
 * A function that returns text gives null on failure, and binding_error says why. The text lasts
 * until the next call on that binding. */
#ifndef TANGO_PYTHON_BINDING_H
#define TANGO_PYTHON_BINDING_H

#include <stddef.h>

typedef struct binding binding;

const char *binding_version(void);

/* With the default settings. Null if there is no memory. */
binding *binding_create(void);
void binding_destroy(binding *b);
const char *binding_error(const binding *b);

/* A key and its value, as a --config file has them. It counts from the next call that starts a
 * filter or a control. */
const char *binding_set(binding *b, const char *key, const char *value);

/* Answers one line of `tango step`, with a filter that remembers nothing. */
const char *binding_step(binding *b, const char *line);

/* Makes the control that the functions below need. */
const char *binding_start(binding *b, size_t max_features);

/* A frame, or a pose between frames. */
const char *binding_add(binding *b, const char *line);

/* The line holds "t" and the request of `tango step`. Its vectors and the answer's "v" are in these
 * tango_axes. */
const char *binding_control(binding *b, const char *line, int axes);

const char *binding_reset(binding *b);

#endif
