#include "estimator/tracker/image_screen.h"

#include <stdlib.h>

#include "math/vec3.h"

/* Of the last contrast. A step of exposure to an eighth still passes. */
static const double BLANK_SHARE = 0.08;
/* A repeated image that was compressed again differs by less than this share of the recent change,
 * and than this many grey levels. */
static const double NEAR_REPEAT_SHARE = 0.1;
static const double NEAR_REPEAT_GREY = 0.4;
static const double JUMP_RATIO = 1.1;
enum { MAX_NEAR_REPEATS = 3, FLICKER_IMAGES = 12 };

static image_levels measure(const grey_image *before, const grey_image *now) {
    double sum = 0;
    double squares = 0;
    double change = 0;
    for (int row = 0; row < now->height_px; row++) {
        const uint8_t *old = level_at(before, 0, row);
        const uint8_t *grey = level_at(now, 0, row);
        int row_sum = 0;
        int row_squares = 0;
        int row_change = 0;
        for (int i = 0; i < now->width_px; i++) {
            row_sum += grey[i];
            row_squares += grey[i] * grey[i];
            row_change += abs(grey[i] - old[i]);
        }
        sum += row_sum;
        squares += row_squares;
        change += row_change;
    }
    const double area = (double)now->width_px * now->height_px;
    return (image_levels){sum / area, sqrt(fmax(squares / area - square(sum / area), 0)),
                          change / area};
}

image_kind image_screen_judge(image_screen *s, const pyramid *tracked, const pyramid *arriving) {
    s->arriving = measure(&tracked->levels[1], &arriving->levels[1]);
    if (s->arriving.contrast < BLANK_SHARE * s->tracked.contrast) {
        return IMAGE_BLANK;
    }
    /* At rest, a camera without noise or with strong compression repeats itself rightly. */
    if (!s->moving) {
        return IMAGE_NEW;
    }
    if (s->arriving.change == 0) {
        return IMAGE_REPEATED;
    }
    /* A sudden stop looks like this too, so it is believed only a few times. */
    const bool is_near =
        s->arriving.change <
        fmin(NEAR_REPEAT_SHARE * fmin(s->changes[0], s->changes[1]), NEAR_REPEAT_GREY);
    return is_near && s->near_repeats++ < MAX_NEAR_REPEATS ? IMAGE_REPEATED : IMAGE_NEW;
}

bool image_screen_accept(image_screen *s, bool moving) {
    const double before = s->tracked.mean;
    const double now = s->arriving.mean;
    const int jump = before > 0 ? (now > JUMP_RATIO * before) - (before > JUMP_RATIO * now) : 0;
    const bool flickers = jump != 0 && jump == -s->jump_sign && s->images_to_undo > 0;
    s->images_to_undo -= s->images_to_undo > 0;
    if (jump != 0) {
        s->jump_sign = jump;
        s->images_to_undo = FLICKER_IMAGES;
    }
    s->changes[1] = s->changes[0];
    s->changes[0] = s->arriving.change - fabs(now - before);
    s->tracked = s->arriving;
    s->moving = moving;
    s->near_repeats = 0;
    return flickers;
}
