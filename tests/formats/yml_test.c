/* The YAML layer, through the settings file. */
#include "formats/settings_file.h"
#include "formats/texts.h"

static bool read_settings(const char *text, tango_settings *settings, uint64_t *given, fault *f) {
    *settings = tango_settings_default();
    yml_node *root = yml_parse(text, "file", f);
    const bool is_read = root && settings_from_yml(root, settings, given, f);
    yml_free(root);
    return is_read;
}

static void spellings_give_the_same_settings(void **state) {
    (void)state;
    static const char *const files[] = {
        "version: 1\nmode: soft\nwindow: 12\n",
        "%YAML:1.0\r\n---\r\n# caf\xe9\r\nMode: SOFT\r\nwindow: \"12\"\r\n---\r\n",
        "mode:\xc2\xa0soft\nwindow: 12 # frames",
        "{\"mode\": \"soft\", \"window\": 12}",
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        fault f;
        tango_settings settings;
        uint64_t given = 0;
        assert_true(read_settings(files[i], &settings, &given, &f));
        assert_true(settings.mode == TANGO_MODE_SOFT && settings.window == 12);
        assert_int_equal(__builtin_popcountll(given), 2);
    }
}

static void mistakes_are_named_with_their_line(void **state) {
    (void)state;
    static const refusal refusals[] = {
        {"mode: soft\nmin_metrc: -3\n",
         "file:2: unknown key 'min_metrc'; did you mean 'min_metric'?"},
        {"gamma: 1\ngamma: 2\n", "file:2: 'gamma' was already given at line 1"},
        {"\ngamma: 2,5\n", "file:2: gamma: expected"},
        {"gamma: .nan\n", "file:1: gamma: expected"},
        {"window: 11.5\n", "file:1: window: expected"},
        {"window: [11]\n", "file:1: window: expected a single value, not a list"},
        {"mode: soft\n  gamma: 2\n", "file:2: not valid YAML"},
        {"a:\n\tb: 2\n", "indent with spaces"},
        {"version: 2\nnew_key: 1\n", "file:1: is in version 2"},
        {"gamma: 1\n---\ngamma: 2\n", "file:3: a second YAML document"},
        {"- 1\n", "expected lines of 'key: value'"},
        {"a: [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]", "limit of 32"},
        {"a: &a [1,1,1,1,1,1,1,1,1,1]\nb: &b [*a,*a,*a,*a,*a,*a,*a,*a,*a,*a]\n"
         "c: &c [*b,*b,*b,*b,*b,*b,*b,*b,*b,*b]\nd: &d [*c,*c,*c,*c,*c,*c,*c,*c,*c,*c]\n"
         "e: &e [*d,*d,*d,*d,*d,*d,*d,*d,*d,*d]\nf: &f [*e,*e,*e,*e,*e,*e,*e,*e,*e,*e]\n",
         "file:6: has more than the limit of 500000 values"},
    };
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        fault f = {"it was read"};
        tango_settings settings;
        const bool is_read = read_settings(refusals[i].text, &settings, NULL, &f);
        assert_says(&f, refusals[i].message);
        assert_false(is_read);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings_give_the_same_settings),
        cmocka_unit_test(mistakes_are_named_with_their_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
