#include "analysis/report/paragraph.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

void say(paragraph *p, const char *format, ...) {
    const size_t length = strlen(p->text);
    va_list values;
    va_start(values, format);
    vsnprintf(p->text + length, sizeof p->text - length, format, values);
    va_end(values);
}

void say_where(paragraph *p, const episode *e) {
    say(p, "at %.0f s", e->first_s);
    if (isfinite(e->height_m)) {
        say(p, e->height_m >= 0 ? ", %.0f m up" : ", %.0f m below the origin", fabs(e->height_m));
    }
    if (isfinite(e->speed_mps)) {
        say(p, " at %.1f m/s", e->speed_mps);
    }
}

const char *aid_title(int kind) {
    return kind == AID_GPS ? "GPS receiver" : aid_name((aid_kind)kind);
}
