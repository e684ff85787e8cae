#include <stdlib.h>
#include <unistd.h>

#include "formats/texts.h"

static void assert_line(line_reader *reader, const char *expected) {
    fault f;
    char *line = NULL;
    assert_int_equal(lines_next(reader, &line, &f), READ_OK);
    assert_string_equal(line, expected);
}

#define BYTES(text)                                                                                \
    { text, sizeof(text) - 1 }

static void encodings_and_line_ends_give_the_same_text(void **state) {
    (void)state;
    static const struct {
        const char *bytes;
        size_t size;
    } files[] = {
        BYTES("x\n\n\xf0\x9f\x9a\x81"),
        BYTES("\xef\xbb\xbfx\r\n\r\n\xf0\x9f\x9a\x81\r\n"),
        BYTES("x\r\r\xf0\x9f\x9a\x81\r"),
        BYTES("\xff\xfex\0\r\0\n\0\r\0\n\0\x3d\xd8\x81\xde"),
        BYTES("\xfe\xff\0x\0\n\0\n\xd8\x3d\xde\x81"),
        BYTES("x\0\n\0\n\0\x3d\xd8\x81\xde"),
        BYTES("\xff\xfe\0\0x\0\0\0\n\0\0\0\n\0\0\0\x81\xf6\x01\0"),
        BYTES("\0\0\0x\0\0\0\n\0\0\0\n\0\x01\xf6\x81"),
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        fault f;
        line_reader *reader = lines_from_memory(files[i].bytes, files[i].size, "file", &f);
        char *all = lines_read_all(reader, 100, &f);
        assert_string_equal(all, "x\n\n\xf0\x9f\x9a\x81\n");
        free(all);
        lines_close(reader);
    }
}

static void a_line_that_is_not_utf8_is_windows_1252(void **state) {
    (void)state;
    fault f;
    line_reader *reader = lines_of("\xc3\xb6\n\xf6\x80\x81\n", &f);
    assert_line(reader, "\xc3\xb6");
    assert_line(reader, "\xc3\xb6\xe2\x82\xac\xef\xbf\xbd");
    assert_int_equal(lines_first_legacy(reader), 2);
    lines_close(reader);
}

static void a_line_past_the_limit_fails_and_the_next_is_read(void **state) {
    (void)state;
    const size_t size = 3 * LINES_MAX_BYTES;
    char *text = memset(test_malloc(size), 'x', size);
    memcpy(text + size - sizeof "\nnext", "\nnext", sizeof "\nnext");
    fault f;
    char *line = NULL;
    line_reader *reader = lines_of(text, &f);
    assert_int_equal(lines_next(reader, &line, &f), READ_FAILED);
    assert_says(&f, "file:1: the line is longer than the limit of 1048576 bytes");
    assert_line(reader, "next");
    assert_int_equal(lines_number(reader), 2);
    lines_close(reader);
    test_free(text);
}

static void a_pipe_gives_each_line_at_once_and_can_be_rewound(void **state) {
    (void)state;
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    fault f;
    line_reader *reader = lines_from_descriptor(ends[0], "pipe", &f);
    lines_mark(reader);
    assert_int_equal(write(ends[1], "one\r", 4), 4);
    assert_line(reader, "one");
    assert_int_equal(write(ends[1], "\ntwo\n", 5), 5);
    assert_line(reader, "two");
    lines_rewind(reader);
    assert_line(reader, "one");
    lines_close(reader);
    close(ends[0]);
    close(ends[1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(encodings_and_line_ends_give_the_same_text),
        cmocka_unit_test(a_line_that_is_not_utf8_is_windows_1252),
        cmocka_unit_test(a_line_past_the_limit_fails_and_the_next_is_read),
        cmocka_unit_test(a_pipe_gives_each_line_at_once_and_can_be_rewound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
