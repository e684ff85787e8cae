#include "flight/camera/overlay.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A glyph is three dots wide and five high: one octal digit to a row, from the top. GStreamer's own
 * text would need Pango and fonts, which a board without a display lacks. */
static const char LETTERS[] = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ:.,-'";
static const uint16_t GLYPHS[] = {
    075557, 026227, 071747, 071717, 055711, 074717, 074757, 071122, 075757, 075717, 025755,
    065656, 034443, 065556, 074647, 074644, 034553, 055755, 072227, 011152, 055655, 044447,
    057755, 065555, 025552, 065644, 025573, 065655, 034216, 072222, 055557, 055552, 055775,
    055255, 055222, 071247, 002020, 000002, 000024, 000700, 022000};
enum { GLYPH_WIDTH = 3, GLYPH_HEIGHT = 5, DOTS_ACROSS = 210 };

static const uint8_t TRACK[4] = {255, 190, 0, 255};
static const uint8_t LANDMARK[4] = {0, 255, 90, 255};
static const uint8_t INK[4] = {255, 255, 255, 255};
static const uint8_t PAPER[4] = {0, 0, 0, 255};

typedef struct {
    uint8_t *rgbx;
    int width_px, height_px;
} canvas;

static void fill(canvas c, int left, int top, int width, int height, const uint8_t colour[4]) {
    for (int y = top < 0 ? 0 : top; y < top + height && y < c.height_px; y++) {
        for (int x = left < 0 ? 0 : left; x < left + width && x < c.width_px; x++) {
            memcpy(c.rgbx + 4 * ((size_t)y * (size_t)c.width_px + (size_t)x), colour, 4);
        }
    }
}

static void mark(canvas c, pixel at, int size_px, const uint8_t colour[4]) {
    if (fabs(at.u_px) < c.width_px && fabs(at.v_px) < c.height_px) {
        fill(c, (int)lround(at.u_px) - size_px / 2, (int)lround(at.v_px) - size_px / 2, size_px,
             size_px, colour);
    }
}

static void draw_letter(canvas c, char letter, int left, int top, int dot_px) {
    const char *found = strchr(LETTERS, toupper((unsigned char)letter));
    const unsigned glyph = found ? GLYPHS[found - LETTERS] : 0;
    fill(c, left, top, (GLYPH_WIDTH + 2) * dot_px, (GLYPH_HEIGHT + 2) * dot_px, PAPER);
    for (int dot = 0; dot < GLYPH_WIDTH * GLYPH_HEIGHT; dot++) {
        if (glyph >> (GLYPH_WIDTH * GLYPH_HEIGHT - 1 - dot) & 1) {
            fill(c, left + (1 + dot % GLYPH_WIDTH) * dot_px, top + (1 + dot / GLYPH_WIDTH) * dot_px,
                 dot_px, dot_px, INK);
        }
    }
}

uint8_t *overlay_draw(const grey_image *image, const perceived *seen, const char *text) {
    const size_t width = (size_t)image->width_px;
    const canvas c = {malloc(4 * width * (size_t)image->height_px), image->width_px,
                      image->height_px};
    if (!c.rgbx) {
        return NULL;
    }
    for (size_t y = 0; y < (size_t)c.height_px; y++) {
        for (size_t x = 0; x < width; x++) {
            memset(c.rgbx + 4 * (y * width + x), image->data[y * image->stride + x], 4);
        }
    }
    const int dot_px = c.width_px > DOTS_ACROSS ? c.width_px / DOTS_ACROSS : 1;
    for (size_t i = 0; i < seen->track_count; i++) {
        mark(c, seen->tracks[i].at, dot_px + 1, TRACK);
    }
    for (size_t i = 0; i < seen->estimate.persistent_count; i++) {
        mark(c, seen->estimate.persistent_at[i], 2 * dot_px + 1, LANDMARK);
    }
    for (int left = 0, top = 0; *text; text++) {
        if (*text == '\n') {
            left = 0;
            top += (GLYPH_HEIGHT + 2) * dot_px;
        } else {
            draw_letter(c, *text, left, top, dot_px);
            left += (GLYPH_WIDTH + 1) * dot_px;
        }
    }
    return c.rgbx;
}
