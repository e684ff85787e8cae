#include "formats/binary/binary_input.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/array.h"

enum { PIECE_BYTES = 1 << 20 };

bool binary_open(binary_input *input, const char *path, fault *f) {
    *input = (binary_input){.descriptor = -1};
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        return FAIL(f, "it must be a regular file");
    }
    input->stream = fopen(path, "rbe");
    if (!input->stream || fstat(fileno(input->stream), &status) != 0) {
        return FAIL(f, "%s", strerror(errno));
    }
    input->descriptor = fileno(input->stream);
    input->size = (uint64_t)status.st_size;
    return true;
}

void binary_close(binary_input *input) {
    if (input->stream) {
        fclose(input->stream);
    }
    free(input->record.data);
    *input = (binary_input){.descriptor = -1};
}

byte_span binary_peek(const binary_input *input, uint8_t *buffer, size_t size) {
    const ssize_t count = pread(input->descriptor, buffer, size, 0);
    return bytes_of(buffer, count > 0 ? (size_t)count : 0);
}

static read_status read_pieces(binary_input *input, uint64_t size, bool keep, fault *f) {
    byte_buffer *record = &input->record;
    for (record->size = 0; size > 0;) {
        const size_t piece = size < PIECE_BYTES ? (size_t)size : PIECE_BYTES;
        uint8_t *data = array_reserve(record->data, &record->capacity, record->size + piece, 1, f);
        if (!data) {
            return READ_FAILED;
        }
        record->data = data;
        if (fread(data + record->size, 1, piece, input->stream) != piece) {
            if (ferror(input->stream)) {
                fault_set(f, "it cannot be read: %s", strerror(errno));
                return READ_FAILED;
            }
            return READ_END;
        }
        record->size += keep ? piece : 0;
        input->offset += piece;
        size -= piece;
    }
    return READ_OK;
}

read_status binary_read(binary_input *input, uint64_t size, byte_span *out, fault *f) {
    const read_status status = read_pieces(input, size, true, f);
    *out = status == READ_OK && size > 0 ? bytes_of(input->record.data, input->record.size)
                                         : bytes_of("", 0);
    return status;
}

read_status binary_skip(binary_input *input, uint64_t size, fault *f) {
    return read_pieces(input, size, false, f);
}

bool binary_seek(binary_input *input, uint64_t offset) {
    if (offset > input->size || fseeko(input->stream, (off_t)offset, SEEK_SET) != 0) {
        return false;
    }
    input->offset = offset;
    return true;
}

double binary_progress(const binary_input *input) {
    const off_t at = lseek(input->descriptor, 0, SEEK_CUR);
    return at > 0 && input->size > 0 ? (double)at / (double)input->size : 0;
}
