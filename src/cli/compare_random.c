#include "cli/compare_random.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/stats.h"
#include "cli/workers.h"
#include "formats/files/file_path.h"
#include "formats/run_log/run_columns.h"
#include "formats/text/json.h"
#include "sim/run/run.h"
#include "sim/scenario/random_sortie.h"

enum { WORST_SHOWN = 5 };

typedef struct {
    char name[48];
    int mode, seed;
    bool flown; /* false: the run failed, and has no summary */
    sim_summary summary;
} sortie;

typedef struct {
    const random_campaign *plan;
    sortie *sorties; /* shared with the workers' processes */
} campaign_state;

/* The sorties of one mode. */
typedef struct {
    const sortie *worst_first;
    size_t count, landed, stopped;
    double median_m, p95_m, max_m; /* of the landing error, over those that landed */
} tally;

static bool fly(size_t index, const void *context, fault *f) {
    const campaign_state *state = context;
    const random_campaign *c = state->plan;
    sortie *one = &state->sorties[index];
    scenario s;
    if (sim_options_load(c->chosen, c->args, RANDOM_SORTIE_NAME, one->seed, &s) != EXIT_DONE) {
        return FAIL(f, "the flags do not suit this sortie");
    }
    s.filter.mode = one->mode;
    file_path folder;
    const sim_job job = {.seed = (uint64_t)one->seed, .folder = c->out ? folder.text : NULL};
    one->flown = (!c->out || file_path_join(&folder, c->out, one->name, f)) &&
                 sim_run(&s, &job, &one->summary, f);
    return one->flown;
}

static bool has_landed(const sortie *one) {
    return one->flown && !isnan(one->summary.landing_error_m);
}

static double badness(const sortie *one) {
    return has_landed(one) ? one->summary.landing_error_m : INFINITY;
}

static int by_mode_then_badness(const void *a, const void *b) {
    const sortie *left = a;
    const sortie *right = b;
    if (left->mode != right->mode) {
        return left->mode - right->mode;
    }
    if (badness(left) != badness(right)) {
        return badness(left) > badness(right) ? -1 : 1;
    }
    return left->seed - right->seed;
}

static tally count_up(const sortie *worst_first, size_t count, double *scratch) {
    tally t = {.worst_first = worst_first, .count = count};
    for (const sortie *one = worst_first; one < worst_first + count; one++) {
        if (has_landed(one)) {
            scratch[t.landed++] = one->summary.landing_error_m;
        }
        t.stopped += one->flown && one->summary.ending == SIM_STOPPED;
    }
    t.median_m = stats_quantile(scratch, t.landed, 0.5);
    t.p95_m = stats_quantile(scratch, t.landed, 0.95);
    t.max_m = stats_quantile(scratch, t.landed, 1);
    return t;
}

static void print_command(FILE *out, const random_campaign *c, const sortie *one) {
    fprintf(out, "tango sim %s --seed %d --mode %s", RANDOM_SORTIE_NAME, one->seed,
            run_mode_word(one->mode).text);
    sim_options_print(out, c->chosen, c->args);
    fprintf(out, " --out out/%s", one->name);
}

static void print_tally(const random_campaign *c, const tally *t) {
    printf("%s: %zu of %zu sorties landed, %zu were stopped, %zu ended otherwise\n",
           run_mode_word(t->worst_first->mode).text, t->landed, t->count, t->stopped,
           t->count - t->landed - t->stopped);
    if (t->landed > 0) {
        printf("  landing error: median %.2f m, 95th percentile %.2f m, largest %.2f m\n",
               t->median_m, t->p95_m, t->max_m);
    }
    puts("  worst seeds:");
    for (size_t i = 0; i < t->count && i < WORST_SHOWN; i++) {
        const sortie *one = &t->worst_first[i];
        printf("    %d: ", one->seed);
        if (one->flown) {
            sim_summary_print_ending(stdout, &one->summary);
        } else {
            fputs("the run failed", stdout);
        }
        fputs("\n      ", stdout);
        print_command(stdout, c, one);
        putchar('\n');
    }
}

static void put_sortie(json_writer *w, const random_campaign *c, const sortie *one) {
    json_open_object(w, NULL);
    json_put_count(w, "seed", (uint64_t)one->seed);
    if (one->flown) {
        sim_summary_put_figures(w, &one->summary);
    } else {
        json_put_text(w, "ending", "failed");
    }
    char *text = NULL;
    size_t length = 0;
    FILE *line = open_memstream(&text, &length);
    if (line) {
        print_command(line, c, one);
        fclose(line);
    }
    json_put_text(w, "command", text);
    free(text);
    json_close_object(w);
}

static void put_tally(json_writer *w, const random_campaign *c, const tally *t) {
    json_open_object(w, run_mode_word(t->worst_first->mode).text);
    json_put_count(w, "landed", t->landed);
    json_put_count(w, "stopped", t->stopped);
    json_put_number(w, "median_landing_error_m", t->median_m);
    json_put_number(w, "p95_landing_error_m", t->p95_m);
    json_put_number(w, "max_landing_error_m", t->max_m);
    json_open_array(w, "worst_first");
    for (size_t i = 0; i < t->count; i++) {
        put_sortie(w, c, &t->worst_first[i]);
    }
    json_close_array(w);
    json_close_object(w);
}

static void print_results(const random_campaign *c, const sortie *sorted, double *scratch) {
    const size_t count = (size_t)c->count;
    if (!c->as_json) {
        for (size_t i = 0; i < c->mode_count; i++) {
            const tally t = count_up(sorted + i * count, count, scratch);
            print_tally(c, &t);
        }
        return;
    }
    json_writer w = json_begin(stdout);
    json_put_count(&w, "sorties", count);
    json_open_object(&w, "modes");
    for (size_t i = 0; i < c->mode_count; i++) {
        const tally t = count_up(sorted + i * count, count, scratch);
        put_tally(&w, c, &t);
    }
    json_close_object(&w);
    json_end(&w);
}

static bool fly_and_print(const random_campaign *c, sortie *sorties, size_t count, fault *f) {
    const char **names = calloc(count, sizeof *names);
    bool *succeeded = calloc(count, sizeof *succeeded);
    double *scratch = calloc(count, sizeof *scratch);
    bool done = (names && succeeded && scratch) || FAIL(f, "out of memory");
    for (size_t i = 0; done && i < count; i++) {
        sortie *one = &sorties[i];
        one->mode = c->modes[i % c->mode_count];
        one->seed = c->first_seed + (int)(i / c->mode_count);
        snprintf(one->name, sizeof one->name, "%s-%s-%d", RANDOM_SORTIE_NAME,
                 run_mode_word(one->mode).text, one->seed);
        names[i] = one->name;
    }
    const campaign_state state = {c, sorties};
    done = done && workers_run(&(task_list){names, count, fly, &state}, c->jobs, succeeded, f);
    if (done) {
        size_t failed = 0;
        for (size_t i = 0; i < count; i++) {
            failed += !succeeded[i];
        }
        qsort(sorties, count, sizeof *sorties, by_mode_then_badness);
        print_results(c, sorties, scratch);
        done = failed == 0 || FAIL(f, "%zu of %zu runs failed", failed, count);
    }
    free((void *)names);
    free(succeeded);
    free(scratch);
    return done;
}

int compare_random(const random_campaign *c) {
    /* Bad flags fail here, once. */
    scenario first;
    const int status =
        sim_options_load(c->chosen, c->args, RANDOM_SORTIE_NAME, c->first_seed, &first);
    if (status != EXIT_DONE) {
        return status;
    }
    fault f;
    const size_t count = (size_t)c->count * c->mode_count;
    sortie *sorties = mmap(NULL, count * sizeof *sorties, PROT_READ | PROT_WRITE,
                           MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (sorties == MAP_FAILED) {
        fault_set(&f, "no memory for the results: %s", strerror(errno));
        return command_failed(c->args->command, &f);
    }
    const bool done = fly_and_print(c, sorties, count, &f);
    munmap(sorties, count * sizeof *sorties);
    return done ? EXIT_DONE : command_failed(c->args->command, &f);
}
