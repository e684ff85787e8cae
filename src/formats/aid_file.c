#include "formats/aid_file.h"

#include "base/array.h"
#include "math/vec3.h"

enum { TIME, VALUE };
enum { LAT = 1, LON, ALT, SPEED, COURSE, V_EAST, V_NORTH, V_UP, V_DOWN };
enum { SIGMA_LEVEL = V_DOWN + 1, SIGMA_UP, SIGMA_SPEED, FIX_TYPE };
enum { FIX_3D = 3 }; /* as MAVLink, ArduPilot and PX4 count */

/* The air's pressure from 16 km up to below the sea. In hPa the numbers are a hundredth. */
static const double LEAST_PRESSURE_PA = 1e4, MOST_PRESSURE_PA = 1.2e5;

#define TIME_COLUMN                                                                                \
    { TIME_COLUMN_NAMES, COLUMN_TIME, false }

static const table_column height_columns[] = {
    TIME_COLUMN, {"height|altitude|alt|baro_alt", COLUMN_LENGTH, false}};
static const table_column pressure_columns[] = {
    TIME_COLUMN,
    {"pressure|press|press_abs|pressure_pa|pressure_hpa|*fluid_pressure", COLUMN_NUMBER, false}};
static const table_column range_columns[] = {
    TIME_COLUMN, {"range|distance|dist|current_distance|*.range", COLUMN_LENGTH, false}};
static const table_column gps_columns[] = {
    [TIME] = TIME_COLUMN,
    [LAT] = {"lat|*latitude|lat_deg|latitude_deg", COLUMN_NUMBER, false},
    [LON] = {"lon|*longitude|lng|lon_deg|longitude_deg", COLUMN_NUMBER, false},
    [ALT] = {"alt|*altitude|height", COLUMN_LENGTH, false},
    [SPEED] = {"speed|ground_speed|spd", COLUMN_SPEED, true},
    [COURSE] = {"course_deg|course|gcrs", COLUMN_NUMBER, true},
    [V_EAST] = {"v_east|ve|vel_e", COLUMN_SPEED, true},
    [V_NORTH] = {"v_north|vn|vel_n", COLUMN_SPEED, true},
    [V_UP] = {"v_up|vu|vel_u", COLUMN_SPEED, true},
    [V_DOWN] = {"v_down|vd|vel_d", COLUMN_SPEED, true},
    [SIGMA_LEVEL] = {"sigma_level|h_acc|eph", COLUMN_LENGTH, true},
    [SIGMA_UP] = {"sigma_up|v_acc|epv", COLUMN_LENGTH, true},
    [SIGMA_SPEED] = {"sigma_speed|s_acc|vel_acc", COLUMN_SPEED, true},
    [FIX_TYPE] = {"fix_type|fix", COLUMN_NUMBER, true},
};

#define AID_TABLE(list)                                                                            \
    .columns = (list), .column_count = COUNT_OF(list), .times_unordered = true, .may_be_empty = true

static const table_format pressure_format = {AID_TABLE(pressure_columns)};

static const struct {
    const char *name, *header;
    table_format format;
} files[AID_KINDS] = {
    [AID_BAROMETER] = {"baro.csv",
                       "t,height",
                       {AID_TABLE(height_columns), .layouts = "t height",
                        .otherwise = &pressure_format}},
    [AID_RANGEFINDER] = {"range.csv", "t,range", {AID_TABLE(range_columns), .layouts = "t range"}},
    [AID_GPS] = {"gps.csv",
                 "t,lat,lon,alt,speed,course_deg,v_down,sigma_level,sigma_up,sigma_speed,fix_type",
                 {AID_TABLE(gps_columns), .layouts = "t lat lon alt"}},
};

const char *aid_file_name(aid_kind kind) { return files[kind].name; }

table_reader *aid_file_open(const char *path, aid_kind kind, fault *f) {
    return table_open(path, &files[kind].format, NULL, f);
}

double stated_pressure_height_m(double pressure) {
    const double pressure_pa = pressure < LEAST_PRESSURE_PA ? 100 * pressure : pressure;
    return pressure_pa >= LEAST_PRESSURE_PA && pressure_pa <= MOST_PRESSURE_PA
               ? aid_pressure_height_m(pressure_pa)
               : (double)NAN;
}

static double stated_sigma(table_value value) {
    return isfinite(value.number) && value.number > 0 ? value.number : 0;
}

static double first_finite(double value, double otherwise) {
    return isfinite(value) ? value : isfinite(otherwise) ? otherwise : (double)NAN;
}

static bool fix_from_row(const table_value *row, gps_fix *fix, fault *f) {
    const geo_point place = {row[LAT].number, row[LON].number, row[ALT].number};
    /* A receiver that has no fix reports zeros. */
    if (row[FIX_TYPE].number < FIX_3D || (place.latitude_deg == 0 && place.longitude_deg == 0)) {
        *fix = (gps_fix){0};
        return true;
    }
    const double speed_mps = row[SPEED].number;
    const double course_rad = row[COURSE].number * PI / 180;
    *fix = (gps_fix){true,
                     place,
                     vec3(first_finite(row[V_EAST].number, speed_mps * sin(course_rad)),
                          first_finite(row[V_NORTH].number, speed_mps * cos(course_rad)),
                          first_finite(row[V_UP].number, -row[V_DOWN].number)),
                     stated_sigma(row[SIGMA_LEVEL]),
                     stated_sigma(row[SIGMA_UP]),
                     stated_sigma(row[SIGMA_SPEED])};
    return geo_is_valid(place) ||
           FAIL(f, "lat %.9g, lon %.9g and alt %g are no place on Earth; give degrees and metres",
                place.latitude_deg, place.longitude_deg, place.altitude_m);
}

static bool sample_from_row(const table_column *columns, const table_value *row, aid_sample *sample,
                            fault *f) {
    *sample = (aid_sample){.kind = AID_BAROMETER, .t_s = row[TIME].number};
    if (columns == gps_columns) {
        sample->kind = AID_GPS;
        return fix_from_row(row, &sample->gps, f);
    }
    if (columns == range_columns) {
        sample->kind = AID_RANGEFINDER;
        sample->range_m = row[VALUE].number;
        return true;
    }
    const double value = row[VALUE].number;
    sample->height_m = columns == height_columns ? value : stated_pressure_height_m(value);
    return isfinite(sample->height_m) ||
           FAIL(f, "%g is not the air's pressure in Pa or hPa", value);
}

read_status aid_file_next(table_reader *table, aid_sample *sample, fault *f) {
    const table_value *row = NULL;
    const read_status status = table_next(table, &row, f);
    if (status == READ_OK && !sample_from_row(table_format_found(table)->columns, row, sample, f)) {
        fault_set_at(f, table_path(table), table_line(table), "%s", f->text);
        return READ_FAILED;
    }
    return status;
}

void aid_file_write_header(FILE *out, aid_kind kind) { fprintf(out, "%s\n", files[kind].header); }

static void write_fix(FILE *out, double t_s, const gps_fix *fix) {
    const tango_vec3 v = fix->v_enu_mps;
    const double course_deg = atan2(v.x, v.y) * 180 / PI;
    const double rest[] = {fix->place.altitude_m,
                           hypot(v.x, v.y),
                           course_deg < 0 ? course_deg + 360 : course_deg,
                           0 - v.z,
                           fix->sigma_level_m,
                           fix->sigma_up_m,
                           fix->sigma_speed_mps};
    fprintf(out, "%.9f,%.11f,%.11f", t_s, fix->place.latitude_deg, fix->place.longitude_deg);
    for (size_t i = 0; i < COUNT_OF(rest); i++) {
        fprintf(out, ",%.6f", isfinite(rest[i]) ? rest[i] : (double)NAN);
    }
    fprintf(out, ",%d\n", fix->has_fix ? FIX_3D : 0);
}

void aid_file_write(FILE *out, const aid_sample *sample) {
    if (sample->kind == AID_GPS) {
        write_fix(out, sample->t_s, sample->gps.has_fix ? &sample->gps : &(gps_fix){0});
        return;
    }
    const double value_m = sample->kind == AID_BAROMETER ? sample->height_m : sample->range_m;
    if (isfinite(value_m)) {
        fprintf(out, "%.9f,%.6f\n", sample->t_s, value_m);
    }
}
