/* What libtango commands, without ROS, the matcher or the supervisor. Arguments are KEY VALUE
 * settings. A line of input is a frame of the frame stream, or a step: `t vx vy vz`, with the
 * nominal command in the world. Each step prints the command, the metric, barrier and slack. */
#include <stdlib.h>

#include "base/control_heap.h"
#include "base/setting_text.h"
#include "flight/supervisor/supervisor.h"
#include "formats/frame_stream.h"

static bool take_line(tango_control *control, char *text, fault *f) {
    if (text[0] == '{') {
        static tango_feature features[FRAME_STREAM_MAX_FEATURES];
        stream_line line;
        return frame_stream_parse(text, features, &line, f) &&
               (tango_control_add_frame(control, &line.estimate.frame) == TANGO_OK ||
                FAIL(f, "bad frame"));
    }
    tango_request request = {.t_s = strtod(text, &text), .axes = TANGO_AXES_WORLD};
    request.v_nom_mps.x = strtod(text, &text);
    request.v_nom_mps.y = strtod(text, &text);
    request.v_nom_mps.z = strtod(text, &text);
    tango_result r;
    if (tango_control_step(control, &request, &r) != TANGO_OK) {
        return FAIL(f, "bad step");
    }
    printf("%.17g %.17g %.17g %.17g %.17g %.17g\n", r.v_world_mps.x, r.v_world_mps.y,
           r.v_world_mps.z, r.metric, r.metric - r.min_metric, r.slack);
    return true;
}

int main(int argc, char **argv) {
    tango_settings settings = supervisor_filter_default();
    fault f = {"unknown setting"};
    bool ok = true;
    for (int i = 1; ok && i + 1 < argc; i += 2) {
        const tango_setting_info *info = setting_find(argv[i]);
        ok = info && setting_from_text(&settings, info, argv[i + 1], &f);
    }
    control_heap heap = {0};
    ok = ok && control_heap_create(&heap, &settings, FRAME_STREAM_MAX_FEATURES, &f);
    static char text[1 << 16];
    while (ok && fgets(text, sizeof text, stdin)) {
        ok = take_line(heap.control, text, &f);
    }
    control_heap_destroy(&heap);
    if (!ok) {
        warn_user("%s", f.text);
    }
    return !ok;
}
