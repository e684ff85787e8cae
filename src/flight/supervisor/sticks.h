/* The pilot's sticks, as pulse widths, turned into a nominal command. */
#ifndef TANGO_FLIGHT_SUPERVISOR_STICKS_H
#define TANGO_FLIGHT_SUPERVISOR_STICKS_H

#include "flight/supervisor/supervisor.h"

enum { STICKS_CHANNELS = 18 };
enum { STICK_FORWARD, STICK_RIGHT, STICK_UP, STICK_TURN_RIGHT, STICK_AXES };

typedef struct {
    int channels[STICK_AXES]; /* from 1; negative if a short pulse means that direction */
    int bypass_channel;       /* likewise; 0 for none */
    double min_us, max_us;
    double dead_zone;                            /* share of the travel from the centre */
    double speed_mps, climb_mps, yaw_rate_radps; /* at full travel */
} stick_settings;

/* Channels in the order roll, pitch, throttle, yaw, with a long pulse for pitch forward. */
stick_settings sticks_default(void);

/* Reads "FORWARD,RIGHT,UP,TURN", such as "-2,1,3,4", into `channels`. */
bool sticks_parse_channels(const char *text, stick_settings *settings, fault *f);

bool sticks_validate(const stick_settings *settings, fault *f);

/* False if a stick's channel carries no plausible pulse, as after loss of the radio. */
bool sticks_command(const stick_settings *settings, const uint16_t pulses_us[STICKS_CHANNELS],
                    nominal_command *command);

/* The bypass switch: on at its far end, off in the middle, and as it was without a pulse. */
bool sticks_bypass(const stick_settings *settings, const uint16_t pulses_us[STICKS_CHANNELS],
                   bool before);

#endif
