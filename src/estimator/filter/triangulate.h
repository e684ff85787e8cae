/* Places a point from its observations, if the geometry allows. */
#ifndef TANGO_ESTIMATOR_FILTER_TRIANGULATE_H
#define TANGO_ESTIMATOR_FILTER_TRIANGULATE_H

#include "estimator/filter/state.h"

enum { MIN_OBSERVATIONS = 4, MAX_OUTLIERS = 3 }; /* of one track */
#define OUTLIER_COST 16.0                        /* four standard deviations */
/* An inverse depth that is this many standard deviations from zero does not come from noise. */
#define SURE_DEPTH_SIGMAS 5.5

/* Observations of one point, oldest first. The last pose is the anchor. */
typedef struct {
    int count;
    int clones[MAX_CLONES];
    const window_pose *poses[MAX_CLONES];
    const observation *observations[MAX_CLONES];
} observation_list;

typedef enum {
    TRIANGULATED,
    TRIANGULATION_ILL_CONDITIONED,
    TRIANGULATION_BEHIND, /* or all but inside the lens */
    TRIANGULATION_TOO_FAR,
    TRIANGULATION_SHORT_BASELINE
} triangulation_status;

typedef struct {
    anchored_point point;
    reprojection views[MAX_CLONES];        /* at `point`, one an observation */
    mat3 root;                             /* lower Cholesky factor of the point's information */
    double cost;                           /* sum of the squared residuals */
    double condition, range_over_baseline; /* as the gates saw them */
    double sigma_px;                       /* their unit */
    double jacobian[MAX_CLONES][2][CALIBRATION_SIZE]; /* see triangulation_add_calibration */
} triangulation;

/* Intersects the rays, then minimises the reprojection error. The gates are the configuration's:
 * the condition number of the intersection, the range, and the range over the widest baseline
 * across the anchor's ray. */
triangulation_status triangulate(const observation_list *list, const estimator_config *config,
                                 double sigma_px, triangulation *out);

/* The minimisation alone, from fit->point and without any gate. The inverse depth may come out
 * negative. */
bool triangulate_refine(const observation_list *list, double sigma_px, triangulation *fit);

/* Fills in the views' derivatives by the calibration, if the state learns that. */
void triangulation_add_calibration(const observation_list *list, const vio_state *s,
                                   triangulation *fit);

/* The observation that alone spoils a fit; -1 if there is none, or none can be spared. */
int triangulation_outlier(const observation_list *list, const triangulation *fit);

#endif
