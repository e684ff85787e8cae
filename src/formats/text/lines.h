/* Text, a line at a time, as UTF-8 whatever it was saved as: with a byte-order mark, in UTF-16,
 * UTF-32 or Windows-1252, or with CRLF or CR line ends. Memory follows the longest line. */
#ifndef TANGO_FORMATS_TEXT_LINES_H
#define TANGO_FORMATS_TEXT_LINES_H

#include "base/fault.h"

enum { LINES_MAX_BYTES = 1 << 20 }; /* of one line, unless lines_set_limit changes it */

/* What every streaming reader's `next` returns. Only READ_FAILED sets the fault. */
typedef enum { READ_OK, READ_END, READ_FAILED } read_status;

typedef struct line_reader line_reader;

/* Null on failure. `name` stands for the source in messages and is copied. The descriptor and the
 * bytes are borrowed. From a pipe, a line is returned as soon as it is whole. */
line_reader *lines_open(const char *path, fault *f);
line_reader *lines_from_descriptor(int descriptor, const char *name, fault *f);
line_reader *lines_from_memory(const void *bytes, size_t size, const char *name, fault *f);
void lines_close(line_reader *reader); /* takes null */

void lines_set_limit(line_reader *reader, size_t max_bytes);

/* The next line without its end. The caller may change it; it lasts until the next call.
 * A line that is too long or holds a zero byte fails, and the next call goes on after it.
 * After a failure of the source itself, the next call gives READ_END. */
read_status lines_next(line_reader *reader, char **line, fault *f);

/* How the last line that was read ends. LINE_ZEROED, with zero bytes to the end of the file as a
 * power cut leaves them, is a failure unless it was accepted. */
typedef enum { LINE_ENDED, LINE_UNENDED, LINE_ZEROED } line_end;
line_end lines_last_end(const line_reader *reader);
void lines_accept_zeros_at_end(line_reader *reader);

/* The first line so far that was not UTF-8 and was taken as Windows-1252; 0 if none was. */
size_t lines_first_legacy(const line_reader *reader);

/* Looking ahead, also in a pipe: the lines read after a mark are kept until the rewind. */
void lines_mark(line_reader *reader);
void lines_rewind(line_reader *reader);

const char *lines_name(const line_reader *reader);
size_t lines_number(const line_reader *reader); /* of the last line, from 1 */

/* The share of the file that has been read; 0 for a pipe. */
double lines_progress(const line_reader *reader);

/* All that is left, each line ended by '\n', for the caller to free. Null on failure. */
char *lines_read_all(line_reader *reader, size_t max_bytes, fault *f);

#endif
