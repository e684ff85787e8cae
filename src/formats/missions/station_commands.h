/* What each MAV_CMD does to a path. */
#ifndef TANGO_FORMATS_MISSIONS_STATION_COMMANDS_H
#define TANGO_FORMATS_MISSIONS_STATION_COMMANDS_H

#include <stddef.h>

typedef enum {
    REFUSE,
    PASS_OVER, /* it does not change the path */
    GO,
    GO_AND_STAY,
    GO_THEN_CLIMB,
    CIRCLE,
    ORBIT,
    TAKE_OFF,
    LAND,
    RETURN,
    WAIT,
    SET_SPEED,
    JUMP,
    JUMP_TO_TAG,
    TAG
} command_action;

typedef struct {
    const char *name;
    int id;
    command_action action;
} station_command;

enum { STATION_MAX_COMMANDS = 128 };
extern const station_command station_commands[];

/* Null if it is unknown. */
const station_command *station_command_of(double id);

#endif
