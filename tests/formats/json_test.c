#include <stdlib.h>

#include "formats/text/json.h"
#include "formats/texts.h"

static void any_text_and_number_make_valid_json(void **state) {
    (void)state;
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    json_writer w = json_begin(out);
    json_put_text(&w, "name", "a\"\\\n\xff\xc3\xa9");
    json_put_vec3(&w, "v", vec3(0.1, 0.1 + 0.2, NAN));
    json_end(&w);
    fclose(out);
    assert_string_equal(
        text,
        "{\"name\":\"a\\\"\\\\\\u000a\\ufffd\xc3\xa9\",\"v\":[0.1,0.30000000000000004,null]}\n");
    free(text);
}

static void a_syntax_error_has_its_line(void **state) {
    (void)state;
    fault f;
    assert_null(json_from_lines(lines_of("{\"a\": \"[[\",\r\n \"b\": oops}", &f), &f));
    assert_says(&f, "file:2: not valid JSON at column 7, near 'oops}'");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_text_and_number_make_valid_json),
        cmocka_unit_test(a_syntax_error_has_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
