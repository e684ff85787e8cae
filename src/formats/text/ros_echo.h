/* The rows of `ros2 topic echo --csv`, which have no header. */
#ifndef TANGO_FORMATS_TEXT_ROS_ECHO_H
#define TANGO_FORMATS_TEXT_ROS_ECHO_H

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#define ECHO_HEADER "sec nanosec - "
#define ECHO_SKIP_9 " - - - - - - - - -"
#define ECHO_SKIP_36 ECHO_SKIP_9 ECHO_SKIP_9 ECHO_SKIP_9 ECHO_SKIP_9

/* Two whole numbers, and the name of a frame. */
static inline bool is_ros2_echo(const char *row) {
    char third = 0;
    return sscanf(row, "%*[0-9],%*[0-9],%c", &third) == 1 && !strchr("0123456789+-. ", third);
}

#endif
