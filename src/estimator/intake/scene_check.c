#include "estimator/intake/scene_check.h"

#include "estimator/filter/health.h"
#include "math/vec3.h"

/* No triangulation that passes the gates is wrong by this factor. */
static const double RECEDED_RATIO = 10;

bool scene_check_recedes(scene_check *c, const estimator_output *out) {
    const scene_check before = *c;
    c->count = out->persistent_count < SCENE_CHECK_LANDMARKS ? out->persistent_count
                                                             : SCENE_CHECK_LANDMARKS;
    size_t receded = 0;
    for (size_t i = 0; i < c->count; i++) {
        const tango_feature *now = &out->persistent[i];
        const double range_m = vec3_distance(now->p_world_m, out->state.p_world_m);
        size_t k = 0;
        while (k < before.count && before.first[k].id != now->id) {
            k++;
        }
        if (k == before.count) {
            c->first[i].id = now->id;
            c->first[i].p_world_m = now->p_world_m;
            c->first[i].range_m = range_m;
            continue;
        }
        c->first[i] = before.first[k];
        /* In a take-off the range grows as much, but the landmark stays where it was. */
        receded += range_m > RECEDED_RATIO * c->first[i].range_m &&
                   vec3_distance(now->p_world_m, c->first[i].p_world_m) > range_m / 2;
    }
    return receded >= FEW_LANDMARKS && 2 * receded > c->count;
}
