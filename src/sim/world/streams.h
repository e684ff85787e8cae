/* One random stream for each part of the world, so that a change to one leaves the others alone. */
#ifndef TANGO_SIM_WORLD_STREAMS_H
#define TANGO_SIM_WORLD_STREAMS_H

enum {
    STREAM_TERRAIN = 101,
    STREAM_WIND,
    STREAM_IMU,
    STREAM_LANDMARKS,
    STREAM_PIXELS,
    STREAM_ROTORS,
    STREAM_CALIBRATION,
    STREAM_WITNESS,
    STREAM_SORTIE,
    STREAM_IMU_STREAM,
    STREAM_STAMPS,
    STREAM_BAROMETER,
    STREAM_RANGEFINDER,
    STREAM_GPS
};

#endif
