#include "estimator/aids/aid_fusion.h"

bool aid_fusion_step(aid_fusion *aids, const aid_queue *queue, double from_s, msckf *filter) {
    size_t cursor = 0;
    const aid_sample *sample;
    while ((sample = aid_queue_next(queue, from_s, filter->state.nav.t_s, &cursor))) {
        aids->samples[sample->kind]++;
    }
    return true;
}
