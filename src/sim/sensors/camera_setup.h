/* A scenario's camera. */
#ifndef TANGO_SIM_SENSORS_CAMERA_SETUP_H
#define TANGO_SIM_SENSORS_CAMERA_SETUP_H

#include "base/camera.h"

enum { SCENARIO_MAX_PATH = 1024 };

#define CAMERA_CHOICES "tracks|images"
enum { CAMERA_TRACKS, CAMERA_IMAGES };

typedef struct {
    int kind; /* CAMERA_... */
    camera_model model;
    char calibration[SCENARIO_MAX_PATH]; /* a Kalibr file, in place of the lens and mounting */
    double rate_hz;
    double pitch_deg; /* of the optical axis below the body's x axis */
    double yaw_deg;
    /* What a real lens and mounting have beside those: */
    double aspect;          /* the vertical focal length over the horizontal one */
    pixel off_centre;       /* the principal point, from the middle of the image */
    tango_vec3 askew_rad;   /* a small turn about the camera's own axes */
    double leg_clearance_m; /* the legs keep the camera at least so far above the ground */
    double jitter_s;        /* standard deviation of a frame's stamp */
    double readout_s;       /* from the first row to the last */
    double track_life_s;    /* 0: not given */

    /* tracks */
    int tracks;
    double pixel_noise_px;
    double track_loss;  /* probability for each track and frame */
    double outliers;    /* likewise */
    double min_range_m; /* nearer ground is out of focus */

    /* images */
    char texture[SCENARIO_MAX_PATH];
    double texture_width_m;
    double contrast;
    double exposure_s;
    double grey_noise;
    bool compressed; /* each image passes through JPEG, as from a USB camera */
} scenario_camera;

#endif
