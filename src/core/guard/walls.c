#include "core/guard/walls.h"

/* The vehicle passes over what is further below it than this. */
#define HEADROOM_M 1.5
/* A point belongs to a wall if it stands out from it by less than this share of the wall's
 * distance. That covers the noise of landmarks, and ledges. */
#define THICKNESS 0.14
/* Points lie on a flat wall if they scatter across it by less than this share of their spread along
 * it, and if that spread is at least this share of their distance. */
#define FLATNESS 0.3
#define LEAST_SPREAD 0.1
#define LEAST_POINTS 4

/* The landmarks and then the obstacles, as offsets from the vehicle. */
typedef struct {
    const kernel_input *landmarks;
    size_t landmark_count; /* zero if none of them matters */
    const tango_request *request;
    tango_vec3 p_world_m;
    size_t count;
} point_cloud;

static tango_vec3 offset_m(const point_cloud *cloud, size_t i) {
    const kernel_input *in = cloud->landmarks;
    const double *at = in->landmarks_world_m;
    return vec3_sub(i < cloud->landmark_count
                        ? vec3(at[i], at[in->stride + i], at[2 * in->stride + i])
                        : cloud->request->obstacles_world_m[i - cloud->landmark_count],
                    cloud->p_world_m);
}

/* Level flight could meet it. A point that is not finite is not beside the vehicle. */
static bool is_beside(tango_vec3 m) {
    return m.z >= -HEADROOM_M && square(m.z) < square(m.x) + square(m.y);
}

static bool is_exposed(const point_cloud *cloud, const surroundings *known, tango_vec3 m) {
    bool exposed = is_beside(m);
    for (size_t k = 0; exposed && k < known->count; k++) {
        const wall *w = &known->walls[k];
        exposed = vec3_dot(w->toward, m) < (1 - THICKNESS) * wall_distance_m(w, cloud->p_world_m);
    }
    return exposed;
}

/* The level offset of the nearest point that no known wall hides; zero if none is in range. */
static tango_vec3 nearest_exposed_m(const point_cloud *cloud, const surroundings *known,
                                    double range_m) {
    tango_vec3 nearest_m = {0, 0, 0};
    double least_m2 = square(range_m);
    for (size_t i = 0; i < cloud->count; i++) {
        const tango_vec3 m = offset_m(cloud, i);
        if (square(m.x) + square(m.y) < least_m2 && is_exposed(cloud, known, m)) {
            nearest_m = vec3_level(m);
            least_m2 = vec3_dot(nearest_m, nearest_m);
        }
    }
    return nearest_m;
}

/* The normal of the line that best fits the points round the nearest, seen from above. Zero if they
 * form no flat wall that faces the vehicle. */
static tango_vec3 fitted_normal(const point_cloud *cloud, const surroundings *known,
                                tango_vec3 nearest_m) {
    const double distance_m2 = vec3_dot(nearest_m, nearest_m);
    double count = 0, xx = 0, xy = 0, yy = 0;
    tango_vec3 sum_m = {0, 0, 0};
    for (size_t i = 0; i < cloud->count; i++) {
        const tango_vec3 m = offset_m(cloud, i);
        const tango_vec3 d = vec3_level(vec3_sub(m, nearest_m));
        if (vec3_dot(d, d) < distance_m2 && is_exposed(cloud, known, m)) {
            count++;
            sum_m = vec3_add(sum_m, d);
            xx += d.x * d.x;
            xy += d.x * d.y;
            yy += d.y * d.y;
        }
    }
    xx -= sum_m.x * sum_m.x / count;
    xy -= sum_m.x * sum_m.y / count;
    yy -= sum_m.y * sum_m.y / count;
    const double half_gap = hypot((xx - yy) / 2, xy);
    const double along = (xx + yy) / 2 + half_gap;
    const double across = (xx + yy) / 2 - half_gap;
    const tango_vec3 normal =
        vec3_unit(xx > yy ? vec3(-xy, along - yy, 0) : vec3(along - xx, -xy, 0));
    const double facing_m = vec3_dot(normal, nearest_m);
    const bool flat = count >= LEAST_POINTS && across < square(FLATNESS) * along &&
                      along > count * square(LEAST_SPREAD) * distance_m2 &&
                      square(facing_m) > distance_m2 / 2;
    return vec3_scale(normal, flat ? copysign(1, facing_m) : 0);
}

/* Notes what is above and below, and returns whether anything is beside the vehicle. */
static bool look_round(const point_cloud *cloud, double clearance_m, double range_m,
                       surroundings *out) {
    bool beside = false;
    for (size_t i = 0; i < cloud->count; i++) {
        const tango_vec3 m = offset_m(cloud, i);
        const double level_m2 = square(m.x) + square(m.y);
        beside = beside || (is_beside(m) && level_m2 < square(range_m));
        if (level_m2 + square(m.z) < square(clearance_m) && square(m.z) >= level_m2) {
            *(m.z < 0 ? &out->below : &out->above) = true;
        }
    }
    return beside;
}

/* True in most steps of a camera that looks down, and much cheaper than looking round. */
static bool all_lie_below(const kernel_input *landmarks, double z_m) {
    const double *heights_m = landmarks->landmarks_world_m + 2 * landmarks->stride;
    for (size_t i = 0; i < landmarks->feature_count; i++) {
        if (heights_m[i] >= z_m) {
            return false;
        }
    }
    return true;
}

void tango_walls_find(wall *remembered, const checked_window *w, const tango_request *request,
                      double clearance_m, double range_m, surroundings *out) {
    const bool clear = w->input.feature_count == 0 ||
                       all_lie_below(&w->input, w->p_world_m.z - fmax(clearance_m, HEADROOM_M));
    const size_t landmarks = clear ? 0 : w->input.feature_count;
    const point_cloud cloud = {&w->input, landmarks, request, w->p_world_m,
                               landmarks + request->obstacle_count};
    const bool beside = look_round(&cloud, clearance_m, range_m, out);
    if (beside) {
        const tango_vec3 nearest_m = nearest_exposed_m(&cloud, out, range_m);
        const tango_vec3 normal = fitted_normal(&cloud, out, nearest_m);
        if (vec3_dot(normal, normal) > 0) {
            *remembered = (wall){normal, vec3_add(w->p_world_m, nearest_m)};
        }
    }
    /* It is forgotten once the vehicle has passed it, or has left the part of it that was seen. */
    const double ahead_m = wall_distance_m(remembered, w->p_world_m);
    if (ahead_m > 0 && ahead_m < range_m &&
        vec3_distance(remembered->p_world_m, w->p_world_m) < 2 * ahead_m + clearance_m) {
        out->walls[out->count++] = *remembered;
    } else {
        *remembered = (wall){0};
    }
    while (beside && out->count < MAX_WALLS) {
        const tango_vec3 nearest_m = nearest_exposed_m(&cloud, out, range_m);
        if (vec3_dot(nearest_m, nearest_m) == 0) {
            return;
        }
        const tango_vec3 normal = fitted_normal(&cloud, out, nearest_m);
        out->walls[out->count++] =
            (wall){vec3_dot(normal, normal) > 0 ? normal : vec3_unit(nearest_m),
                   vec3_add(w->p_world_m, nearest_m)};
    }
}
