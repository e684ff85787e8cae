#include "cli/compare_sorties.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/array.h"
#include "base/stats.h"
#include "cli/workers.h"
#include "formats/files/file_path.h"
#include "formats/run_log/run_columns.h"
#include "formats/text/json.h"
#include "sim/run/run.h"
#include "sim/scenario/drawn_sortie.h"

enum { WORST_SHOWN = 5, MAX_CAUSES = REASON_COUNT + SIM_ENDING_COUNT + 2 };

typedef struct {
    char name[48];
    int mode, seed;
    bool flown; /* false: the run failed, and has no summary */
    bool landed;
    sim_summary summary;
} sortie;

typedef struct {
    const sortie_campaign *plan;
    sortie *sorties; /* shared with the workers' processes */
} campaign_state;

/* Why sorties did not land: an ending, or the reason of a stop. */
typedef struct {
    const char *name, *text;
    size_t count;
} cause;

typedef struct {
    size_t count;
    double median, p95, max;
} spread;

/* The sorties of one mode. */
typedef struct {
    const sortie *worst_first;
    size_t count, landed, stopped;
    cause causes[MAX_CAUSES]; /* the commonest first */
    size_t cause_count;
    /* Over all that touched down where the mission ended, however far from the spot. */
    spread error_m, error_percent, estimate_percent;
} tally;

static bool fly(size_t index, const void *context, fault *f) {
    const campaign_state *state = context;
    const sortie_campaign *c = state->plan;
    sortie *one = &state->sorties[index];
    scenario s;
    if (sim_options_load(c->chosen, c->args, c->name, one->seed, &s) != EXIT_DONE) {
        return FAIL(f, "the flags do not suit this sortie");
    }
    file_path folder;
    sim_job job = {.seed = (uint64_t)one->seed, .folder = c->out ? folder.text : NULL};
    sim_options_set_mode(c->chosen, one->mode, &s, &job);
    one->flown = (!c->out || file_path_join(&folder, c->out, one->name, f)) &&
                 sim_run(&s, &job, &one->summary, f);
    /* `random` keeps its released rule, which allows 5 m and a stop that passes. */
    const sim_summary *summary = &one->summary;
    one->landed =
        one->flown && (strcmp(c->name, RANDOM_SORTIE_NAME) == 0 ? summary->ending == SIM_ARRIVED
                                                                : sim_summary_lands(summary));
    return one->flown;
}

static double error_m(const sortie *one) { return one->flown ? one->summary.landing_error_m : NAN; }

static double percent_of_distance(const sortie *one, double length_m) {
    const double distance_m = one->summary.distance_without_gps_m;
    return !isnan(error_m(one)) && distance_m > 0 ? 100 * length_m / distance_m : NAN;
}

static double error_percent(const sortie *one) { return percent_of_distance(one, error_m(one)); }

static double estimate_percent(const sortie *one) {
    return percent_of_distance(one, one->summary.touchdown_estimate_error_m);
}

/* The miss over its allowance. */
static double badness(const sortie *one) {
    return isnan(error_m(one))
               ? INFINITY
               : error_m(one) / sim_landing_allowance_m(one->summary.distance_without_gps_m);
}

static int by_mode_then_badness(const void *a, const void *b) {
    const sortie *left = a;
    const sortie *right = b;
    if (left->mode != right->mode) {
        return left->mode - right->mode;
    }
    if (left->landed != right->landed) {
        return left->landed ? 1 : -1;
    }
    if (badness(left) != badness(right)) {
        return badness(left) > badness(right) ? -1 : 1;
    }
    return left->seed - right->seed;
}

static cause cause_of(const sortie *one) {
    const sim_summary *summary = &one->summary;
    if (!one->flown) {
        return (cause){"failed", "the run failed", 0};
    }
    if (summary->stops.count > 0 && summary->ending != SIM_FAILSAFE) {
        const flight_reason reason = summary->stops.last_reason;
        return (cause){flight_reason_name(reason), flight_reason_text(reason), 0};
    }
    if (!isnan(summary->landing_error_m)) {
        return (cause){"missed", "it touched down too far from its spot", 0};
    }
    return (cause){sim_ending_name(summary->ending), sim_ending_text(summary->ending), 0};
}

static void count_cause(tally *t, cause found) {
    size_t i = 0;
    while (i < t->cause_count && strcmp(t->causes[i].name, found.name) != 0) {
        i++;
    }
    if (i == t->cause_count) {
        t->causes[t->cause_count++] = found;
    }
    for (t->causes[i].count++; i > 0 && t->causes[i].count > t->causes[i - 1].count; i--) {
        const cause commoner = t->causes[i];
        t->causes[i] = t->causes[i - 1];
        t->causes[i - 1] = commoner;
    }
}

static spread spread_of(const tally *t, double (*figure)(const sortie *), double *scratch) {
    size_t count = 0;
    for (size_t i = 0; i < t->count; i++) {
        scratch[count] = figure(&t->worst_first[i]);
        count += isnan(scratch[count]) ? 0 : 1;
    }
    return (spread){count, stats_quantile(scratch, count, 0.5),
                    stats_quantile(scratch, count, 0.95), stats_quantile(scratch, count, 1)};
}

static tally count_up(const sortie *worst_first, size_t count, double *scratch) {
    tally t = {.worst_first = worst_first, .count = count};
    for (const sortie *one = worst_first; one < worst_first + count; one++) {
        t.landed += one->landed;
        t.stopped += one->flown && one->summary.ending == SIM_STOPPED;
        if (!one->landed) {
            count_cause(&t, cause_of(one));
        }
    }
    t.error_m = spread_of(&t, error_m, scratch);
    t.error_percent = spread_of(&t, error_percent, scratch);
    t.estimate_percent = spread_of(&t, estimate_percent, scratch);
    return t;
}

static void print_command(FILE *out, const sortie_campaign *c, const sortie *one) {
    fprintf(out, "tango sim %s --seed %d", c->name, one->seed);
    sim_options_print(out, c->chosen, c->args, one->mode);
    fprintf(out, " --out out/%s", one->name);
}

static void print_spread(const char *name, spread s, const char *unit) {
    if (s.count > 0) {
        printf("  %s: median %.2f %s, 95th percentile %.2f %s, largest %.2f %s\n", name, s.median,
               unit, s.p95, unit, s.max, unit);
    }
}

static void print_tally(const sortie_campaign *c, const tally *t) {
    printf("%s: %zu of %zu sorties landed, %zu were stopped, %zu ended otherwise\n",
           sim_mode_word(t->worst_first->mode).text, t->landed, t->count, t->stopped,
           t->count - t->landed - t->stopped);
    for (const cause *why = t->causes; why < t->causes + t->cause_count; why++) {
        printf("  %zu did not land: %s\n", why->count, why->text);
    }
    if (t->error_m.count > t->landed) {
        printf("  of the %zu that touched down at the end of their mission:\n", t->error_m.count);
    }
    print_spread("landing error", t->error_m, "m");
    print_spread("the same, of the distance without GPS", t->error_percent, "%");
    print_spread("the estimate's error at touchdown, likewise", t->estimate_percent, "%");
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

static void put_sortie(json_writer *w, const sortie_campaign *c, const sortie *one) {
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

static void put_spread(json_writer *w, const char *name, spread s) {
    const struct {
        const char *prefix;
        double value;
    } figures[] = {{"median", s.median}, {"p95", s.p95}, {"max", s.max}};
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        char key[64];
        snprintf(key, sizeof key, "%s_%s", figures[i].prefix, name);
        json_put_number(w, key, figures[i].value);
    }
}

static void put_tally(json_writer *w, const sortie_campaign *c, const tally *t) {
    json_open_object(w, sim_mode_word(t->worst_first->mode).text);
    json_put_count(w, "landed", t->landed);
    json_put_count(w, "stopped", t->stopped);
    json_open_object(w, "causes");
    for (const cause *why = t->causes; why < t->causes + t->cause_count; why++) {
        json_put_count(w, why->name, why->count);
    }
    json_close_object(w);
    json_put_count(w, "touched_down", t->error_m.count);
    put_spread(w, "landing_error_m", t->error_m);
    put_spread(w, "landing_error_percent", t->error_percent);
    put_spread(w, "touchdown_estimate_error_percent", t->estimate_percent);
    json_open_array(w, "worst_first");
    for (size_t i = 0; i < t->count; i++) {
        put_sortie(w, c, &t->worst_first[i]);
    }
    json_close_array(w);
    json_close_object(w);
}

static void print_results(const sortie_campaign *c, const sortie *sorted, double *scratch) {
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

static bool fly_and_print(const sortie_campaign *c, sortie *sorties, size_t count, fault *f) {
    const char **names = calloc(count, sizeof *names);
    bool *succeeded = calloc(count, sizeof *succeeded);
    double *scratch = calloc(count, sizeof *scratch);
    bool done = (names && succeeded && scratch) || FAIL(f, "out of memory");
    for (size_t i = 0; done && i < count; i++) {
        sortie *one = &sorties[i];
        one->mode = c->modes[i % c->mode_count];
        one->seed = c->first_seed + (int)(i / c->mode_count);
        snprintf(one->name, sizeof one->name, "%s-%s-%d", c->name, sim_mode_word(one->mode).text,
                 one->seed);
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

int compare_sorties(const sortie_campaign *c) {
    /* Bad flags fail here, once. */
    scenario first;
    const int status = sim_options_load(c->chosen, c->args, c->name, c->first_seed, &first);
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
