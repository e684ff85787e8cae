#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/command.h"
#include "formats/text/json.h"
#include "formats/window_line.h"

extern const command step_command;

static void print_error(const fault *f) {
    json_writer w = json_begin(stdout);
    json_put_text(&w, "error", f->text);
    json_end(&w);
    command_failed(&step_command, f);
}

static bool answer(tango_filter *filter, window_line *line, const char *text, fault *f) {
    if (!window_line_parse(line, text, f)) {
        return false;
    }
    tango_result result;
    const tango_error error = tango_filter_step(filter, &line->window, &line->request, &result);
    if (error != TANGO_OK) {
        return FAIL(f, "%s", tango_error_text(error));
    }
    window_line_write_result(stdout, &result);
    return true;
}

/* Returns whether every line was good. */
static bool serve(tango_filter *filter, line_reader *input) {
    lines_set_limit(input, WINDOW_LINE_MAX_BYTES);
    window_line line = {0};
    bool all_good = true;
    char *text = NULL;
    fault f;
    read_status status = READ_OK;
    while (!ferror(stdout) && (status = lines_next(input, &text, &f)) != READ_END) {
        if (status == READ_OK) {
            const char first = text[strspn(text, " \t")];
            if (first == '\0' || first == '#' || answer(filter, &line, text, &f)) {
                continue;
            }
            fault_set_at(&f, lines_name(input), lines_number(input), "%s", f.text);
        }
        print_error(&f);
        all_good = false;
    }
    window_line_free(&line);
    return all_good;
}

static int run(int argc, char **argv) {
    tango_settings settings = tango_settings_default();
    arguments args = {.command = &step_command, .settings = &settings};
    if (!arguments_parse(&args, argc, argv)) {
        return args.exit_status;
    }
    arguments_warn_if_idle(&args, &settings);
    const size_t size = tango_filter_size(TANGO_MAX_POSES);
    void *memory = malloc(size);
    tango_filter *filter = NULL;
    fault f = {"out of memory"};
    line_reader *input = lines_from_descriptor(STDIN_FILENO, "stdin", &f);
    int status = EXIT_FAILED;
    if (!input ||
        tango_filter_init(memory, size, TANGO_MAX_POSES, &settings, &filter) != TANGO_OK) {
        command_failed(&step_command, &f);
    } else if (serve(filter, input)) {
        status = EXIT_DONE;
    }
    lines_close(input);
    free(memory);
    return status;
}

const command step_command = {
    .name = "step",
    .arguments = "< WINDOWS.jsonl",
    .summary = "filter one window a line, for an estimator in any language",
    .details =
        "  in:  {\"poses\":[{\"t\",\"p\":[3],\"q\":[4],\"v\":[3]}, ...],\n"
        "        \"features\":[{\"p\":[3],\"bearings\":[[3] or null, ...]}, ...], \"v_nom\":[3]}\n"
        "  out: {\"metric\",\"f\",\"g\":[3],\"v\":[3],\"slack\",\"status\"}\n\n"
        "Poses come oldest first, and all are used. p is in the world, q is x y z w from body to\n"
        "world, and other vectors are in the body frame. \"v\" and \"bearings\" are optional.\n"
        "\"constraints\":[{\"a\":[3],\"b\"}, ...] adds up to 16 half-spaces a . v >= b.\n"
        "A bad line is answered with {\"error\":\"...\"}, and the exit status is then 1.\n",
    .example = "tango step --mode soft < examples/windows.jsonl",
    .run = run,
};
