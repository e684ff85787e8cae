/* Without a frame, the control step hands the nominal command back and says why. */
#include <stdio.h>
#include <stdlib.h>

#include <tango/tango.h>

int main(void) {
    const tango_settings settings = tango_settings_default();
    const size_t size = tango_control_size((size_t)settings.window, 50);
    void *memory = malloc(size);
    tango_control *control = NULL;
    const tango_request request = {.v_nom_mps = {1, 0, 0}};
    tango_result result;
    const bool stepped = tango_control_init(memory, size, 50, &settings, &control) == TANGO_OK &&
                         tango_control_step(control, &request, &result) == TANGO_OK;
    if (stepped) {
        puts(tango_status_name(result.status));
    }
    free(memory);
    return stepped ? EXIT_SUCCESS : EXIT_FAILURE;
}
