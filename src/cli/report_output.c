#include "cli/report_output.h"

#include <string.h>

#include "analysis/report/report.h"
#include "analysis/report/results.h"

bool report_target_open(report_target *target, const char *out, fault *f) {
    *target = (report_target){0};
    if (!out[0]) {
        return FAIL(f, "the output's name is empty");
    }
    const bool is_file =
        file_path_has_extension(out, ".html") || file_path_has_extension(out, ".htm");
    if (!file_path_join(&target->file, is_file ? "" : out, is_file ? out : REPORT_FILE, f)) {
        return false;
    }
    const char *slash = strrchr(target->file.text, '/');
    target->name = slash ? slash + 1 : target->file.text;
    file_path folder = target->file;
    folder.text[target->name - target->file.text] = '\0';
    target->output = output_open(slash ? folder.text : ".", f);
    return target->output != NULL;
}

static void print_results(const report_target *target, const campaign *c, bool as_json) {
    if (as_json) {
        json_writer w = json_begin(stdout);
        json_put_text(&w, "report", target->file.text);
        results_put_json(&w, c);
        json_end(&w);
    } else {
        results_print(stdout, c);
        printf("Report of %zu run%s: %s\n", c->run_count, c->run_count == 1 ? "" : "s",
               target->file.text);
    }
}

bool report_publish(report_target *target, const char *const *folders, size_t count, bool as_json,
                    fault *f) {
    campaign c;
    FILE *page =
        campaign_load(&c, folders, count, f) ? output_file(target->output, target->name, f) : NULL;
    const bool done = page && report_write(page, &c, f) && output_commit(target->output, f);
    if (done) {
        print_results(target, &c, as_json);
    }
    campaign_free(&c);
    return done;
}
