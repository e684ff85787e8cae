/* Run folders, sorted into scenes and modes, with the spread of their figures over the seeds. */
#ifndef TANGO_ANALYSIS_REPORT_CAMPAIGN_H
#define TANGO_ANALYSIS_REPORT_CAMPAIGN_H

#include "formats/run_log/run_log.h"

/* A column of the table is a mode. nominal with the pace and guard without it have their own. */
typedef enum {
    VARIANT_NOMINAL,
    VARIANT_SPACING,
    VARIANT_HARD,
    VARIANT_SOFT,
    VARIANT_MOTION,
    VARIANT_GUARD,
    VARIANT_LAW, /* of `tango sim --law`, whose log says nominal */
    VARIANT_COUNT
} campaign_variant;

typedef enum {
    FIGURE_DISTANCE,
    FIGURE_DRIFT,
    FIGURE_RPE,
    FIGURE_ATE,
    FIGURE_PATH_ERROR,
    FIGURE_BELOW_PATH,
    FIGURE_FINAL_ERROR,
    FIGURE_METRIC_KEPT,
    FIGURE_DURATION,
    FIGURE_ESTIMATOR_TIME,
    FIGURE_LANDING_ERROR,
    FIGURE_WITHOUT_GPS,
    FIGURE_COUNT
} campaign_figure;

/* As in summary.json. */
extern const char *const campaign_figure_keys[FIGURE_COUNT];

/* Runs that differ in these are not seeds of one experiment. */
enum { SETUP_NAVIGATE, SETUP_CAMERA, SETUP_ESTIMATOR, SETUP_COUNT };
extern const char *const campaign_setup_keys[SETUP_COUNT];

typedef struct {
    const char *folder; /* borrowed */
    run_info info;
    campaign_variant variant;
    /* From the summary of a simulated run; else empty or NaN. */
    char setup[SETUP_COUNT][24];
    char ending[24];
    double figures[FIGURE_COUNT];
    size_t scene, order;
} campaign_run;

/* The runs of one variant, by seed. */
typedef struct {
    const campaign_run *runs;
    size_t count;
} campaign_group;

/* The runs of one source, name and set-up. */
typedef struct {
    const campaign_run *first;
    campaign_group variants[VARIANT_COUNT];
} campaign_scene;

typedef struct {
    campaign_run *runs;
    size_t run_count;
    campaign_scene *scenes; /* in the order in which they were first named */
    size_t scene_count;
} campaign;

/* Reads each run's heading and summary, not its rows. Free it even after a failure. */
bool campaign_load(campaign *c, const char *const *folders, size_t count, fault *f);
void campaign_free(campaign *c);

/* Its mode, or "spacing", "motion" or "law". */
const char *campaign_variant_name(campaign_variant variant);

/* Over the runs in which the figure is defined; NaN if there are none. */
typedef struct {
    size_t count;
    double min, lower_quartile, median, upper_quartile, max;
    double worst; /* the largest, or the least of a share that was kept */
    int worst_seed;
} figure_spread;

figure_spread campaign_spread(campaign_group group, campaign_figure figure);
size_t campaign_arrivals(campaign_group group);

#endif
