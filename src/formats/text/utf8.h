/* UTF-8, for text that came from anywhere. */
#ifndef TANGO_FORMATS_TEXT_UTF8_H
#define TANGO_FORMATS_TEXT_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Bytes of the character at the start of a string; 0 if they are not valid UTF-8. */
size_t utf8_length(const char *text);

bool utf8_is_valid(const char *text);

#endif
