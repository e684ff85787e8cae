#include "analysis/report/report.h"

#include <errno.h>
#include <string.h>

#include "analysis/report/digest.h"
#include "analysis/report/results.h"
#include "formats/files/file_path.h"
#include "formats/run_log/run_columns.h"

/* About this many runs are drawn, which keeps the page quick; the table covers them all. */
enum { DRAWN_RUNS = 24 };

/* The page, which CMake puts together. It is longer than a string may be. */
__asm__(".pushsection .rodata\n"
        "/* " REPORT_PAGE_HASH " */\n"
        "report_page_text: .incbin \"" REPORT_PAGE "\"\n"
        ".byte 0\n"
        ".popsection");
extern const char report_page_text[] __attribute__((visibility("hidden")));

static const char DATA_MARK[] = "{{data}}";

/* Inside a script element, a '<' in a name could end it. JSON has one only in strings. */
static ssize_t write_escaped(void *page, const char *bytes, size_t size) {
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] == '<') {
            fputs("\\u003c", page);
        } else {
            putc_unlocked(bytes[i], page);
        }
    }
    return (ssize_t)size;
}

static bool put_run(json_writer *w, const campaign_run *run, fault *f) {
    json_open_object(w, NULL);
    json_put_text(w, "mode", campaign_variant_name(run->variant));
    json_put_number(w, "seed", run->info.seed);
    const bool ok = digest_put_log(w, run, f) && camera_frames_put(w, run->folder, f);
    json_close_object(w);
    return ok;
}

static bool put_group(json_writer *w, campaign_group group, size_t most, fault *f) {
    json_open_object(w, NULL);
    json_put_count(w, "count", group.count);
    json_open_array(w, "runs");
    for (size_t i = 0; i < group.count && i < most; i++) {
        if (!put_run(w, &group.runs[i], f)) {
            return false;
        }
    }
    json_close_array(w);
    json_close_object(w);
    return true;
}

static bool put_scene(json_writer *w, const campaign_scene *scene, size_t most, fault *f) {
    json_open_object(w, NULL);
    json_put_text(w, "name", scene->first->info.name);
    json_put_text(w, "source", run_source_word(scene->first->info.source).text);
    results_put_table(w, scene);
    json_open_array(w, "groups");
    for (size_t variant = 0; variant < VARIANT_COUNT; variant++) {
        if (scene->variants[variant].count > 0 &&
            !put_group(w, scene->variants[variant], most, f)) {
            return false;
        }
    }
    json_close_array(w);
    json_close_object(w);
    return true;
}

static size_t drawn_per_group(const campaign *c) {
    size_t groups = 0;
    for (size_t i = 0; i < c->scene_count * VARIANT_COUNT; i++) {
        groups += c->scenes[i / VARIANT_COUNT].variants[i % VARIANT_COUNT].count > 0;
    }
    return groups > 0 && groups < DRAWN_RUNS ? DRAWN_RUNS / groups : 1;
}

static bool write_data(FILE *out, const campaign *c, fault *f) {
    json_writer w = json_begin(out);
    json_put_text(&w, "version", TANGO_VERSION);
    json_open_array(&w, "scenes");
    const size_t most = drawn_per_group(c);
    for (size_t i = 0; i < c->scene_count; i++) {
        if (!put_scene(&w, &c->scenes[i], most, f)) {
            return false;
        }
    }
    json_close_array(&w);
    json_end(&w);
    return true;
}

bool report_write(FILE *page, const campaign *c, fault *f) {
    const char *mark = strstr(report_page_text, DATA_MARK);
    fwrite(report_page_text, 1, (size_t)(mark - report_page_text), page);
    FILE *escaped = fopencookie(page, "w", (cookie_io_functions_t){.write = write_escaped});
    if (!escaped) {
        return FAIL(f, "out of memory");
    }
    const bool ok = write_data(escaped, c, f);
    fclose(escaped);
    fputs(mark + strlen(DATA_MARK), page);
    return ok;
}

static bool write_file(const char *file, const campaign *c, fault *f) {
    FILE *page = fopen(file, "we");
    if (!page) {
        return FAIL_AT(f, file, 0, "cannot write: %s", strerror(errno));
    }
    const bool made = report_write(page, c, f);
    const bool had_error = ferror(page);
    const bool stored = fclose(page) == 0 && !had_error;
    if (made && stored) {
        return true;
    }
    if (made) {
        fault_set_at(f, file, 0, "cannot write: %s", strerror(errno));
    }
    remove(file);
    return false;
}

bool report_write_run(const char *folder, fault *f) {
    campaign c;
    file_path file;
    const bool ok = campaign_load(&c, &folder, 1, f) &&
                    file_path_join(&file, folder, REPORT_FILE, f) && write_file(file.text, &c, f);
    campaign_free(&c);
    return ok;
}
