#include "sim/gazebo/gazebo_ground.h"

enum { MAX_VIEWPOINTS = 2048 };
static const double FINEST_SIDE_M = GAZEBO_TILE_TEXELS / 256.0;
static const double HORIZON_M = 2000;
static const double TEXEL_PER_PIXEL = 1.2; /* at most, where a tile is seen best */
/* Out to this many heights a level camera sees the ground at one scale, also when it strays. Beyond
 * it, a pixel's footprint grows with the square of the distance. */
static const double REACH_PER_HEIGHT = 1.3;

/* z is the height above the ground. */
typedef struct {
    tango_vec3 points_m[MAX_VIEWPOINTS];
    size_t count;
    double level_m;
} viewpoints;

/* Returns how far on the next may be. */
static double add_viewpoint(viewpoints *views, tango_vec3 p_m, double least_step_m) {
    p_m.z = fmax(p_m.z - views->level_m, VEHICLE_REST_HEIGHT_M);
    if (views->count < MAX_VIEWPOINTS) {
        views->points_m[views->count++] = p_m;
    }
    return fmax(p_m.z / 2, least_step_m);
}

static void add_line(viewpoints *views, tango_vec3 from_m, tango_vec3 to_m, double least_step_m) {
    const double length_m = vec3_distance(from_m, to_m);
    double along_m = 0;
    while (along_m < length_m) {
        along_m += add_viewpoint(views, vec3_lerp(from_m, to_m, along_m / length_m), least_step_m);
    }
    add_viewpoint(views, to_m, 0);
}

static void list_viewpoints(viewpoints *views, const route *plan, const vehicle_start *start) {
    const double length_m = path_length_m(plan->path);
    const tango_vec3 first_m = path_at(plan->path, 0).p_world_m;
    const tango_vec3 goal_m = route_goal_m(plan);
    const tango_vec3 last_m = path_at(plan->path, length_m).p_world_m;
    const double least_step_m = 2 * (length_m + plan->lead_in_m) / MAX_VIEWPOINTS;
    add_line(views, start->p_world_m, first_m, least_step_m);
    add_line(views, goal_m, last_m, least_step_m);
    double along_m = 0;
    while (along_m < length_m) {
        along_m += add_viewpoint(views, path_at(plan->path, along_m).p_world_m, least_step_m);
    }
}

/* The least footprint of a pixel on the tile, times the focal length. */
static double least_range_m(const viewpoints *views, gazebo_tile tile) {
    double least_m = INFINITY;
    for (size_t i = 0; i < views->count; i++) {
        const tango_vec3 p = views->points_m[i];
        const double aside_m = hypot(fmax(fabs(p.x - tile.x_m) - tile.side_m / 2, 0),
                                     fmax(fabs(p.y - tile.y_m) - tile.side_m / 2, 0));
        least_m = fmin(least_m, p.z * fmax(1, square(aside_m / (REACH_PER_HEIGHT * p.z))));
    }
    return least_m;
}

static gazebo_tile root_tile(const viewpoints *views) {
    const tango_vec3 first_m = views->points_m[0];
    double reach_m = 0;
    for (size_t i = 0; i < views->count; i++) {
        reach_m = fmax(reach_m, vec3_distance(views->points_m[i], first_m));
    }
    const double side_m =
        FINEST_SIDE_M * exp2(ceil(log2(3 * (reach_m + HORIZON_M) / FINEST_SIDE_M)));
    /* A point a third of the way across is far from the edges at every level, which saves tiles. */
    return (gazebo_tile){first_m.x + side_m / 6, first_m.y + side_m / 6, side_m};
}

static double coarseness(const viewpoints *views, gazebo_tile tile, double focal_px) {
    const double texel_m = tile.side_m / GAZEBO_TILE_TEXELS;
    return tile.side_m > FINEST_SIDE_M ? texel_m * focal_px / least_range_m(views, tile) : 0;
}

/* The coarsest is split first, so a route that is too long loses its detail evenly. */
void gazebo_ground_plan(gazebo_ground *ground, const scenario *s, const route *plan,
                        const vehicle_start *start) {
    viewpoints views = {.level_m = s->terrain.level_m};
    list_viewpoints(&views, plan, start);
    double texel_per_pixel[GAZEBO_MAX_TILES] = {INFINITY};
    ground->tiles[0] = root_tile(&views);
    ground->count = 1;
    size_t worst = 0;
    while (texel_per_pixel[worst] > TEXEL_PER_PIXEL && ground->count + 3 <= GAZEBO_MAX_TILES) {
        const gazebo_tile parent = ground->tiles[worst];
        for (size_t corner = 0; corner < 4; corner++) {
            const size_t i = corner == 0 ? worst : ground->count++;
            ground->tiles[i] = (gazebo_tile){
                parent.x_m + parent.side_m * (corner & 1 ? 0.25 : -0.25),
                parent.y_m + parent.side_m * (corner & 2 ? 0.25 : -0.25), parent.side_m / 2};
            texel_per_pixel[i] = coarseness(&views, ground->tiles[i], s->camera.model.fu_px);
        }
        for (size_t i = 0; i < ground->count; i++) {
            worst = texel_per_pixel[i] > texel_per_pixel[worst] ? i : worst;
        }
    }
    if (texel_per_pixel[worst] > 2 * TEXEL_PER_PIXEL) {
        warn_user(
            "the route is long for its height, so Gazebo's ground is blurred over %.0f pixels",
            texel_per_pixel[worst]);
    }
}
