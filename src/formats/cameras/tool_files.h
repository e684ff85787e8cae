/* The camera files of ROS, OpenCV, VINS, ORB-SLAM, OKVIS and Basalt. Read them through
 * camera_file.h. */
#ifndef TANGO_FORMATS_CAMERAS_TOOL_FILES_H
#define TANGO_FORMATS_CAMERAS_TOOL_FILES_H

#include "formats/cameras/camera_info.h"
#include "formats/text/yml.h"

typedef struct {
    camera_model camera;
    bool has_mounting;      /* else camera and body are aligned */
    short_name image_topic; /* empty unless the file names it */
} camera_file;

/* Only VINS-Fusion's file can give another camera than that of `index` 0. */
bool tool_file_read(const yml_node *root, size_t index, image_source images, camera_file *out,
                    fault *f);

#endif
