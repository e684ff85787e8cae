#include "flight/supervisor/obstacle_map.h"

#include "math/rotation.h"

/* A beam that hits nothing clears nothing, since a sensor may miss glass or foliage for a moment.
 */
static const double EXPIRY_S = 2;
/* Two sensors may share a cell. For this long a hit yields only to a nearer one. */
static const double SHARING_S = 0.3;

static size_t cell_of(tango_vec3 hit_world_m) {
    if (fabs(hit_world_m.z) >= vec3_norm(vec3_level(hit_world_m))) {
        return RANGE_SECTORS + (hit_world_m.z > 0 ? 1U : 0U);
    }
    const double turns = 1 + atan2(hit_world_m.y, hit_world_m.x) / (2 * PI);
    return (size_t)lround(turns * RANGE_SECTORS) % RANGE_SECTORS;
}

void obstacle_map_add(obstacle_map *map, const range_scan *scan, const tango_pose *pose,
                      double local_yaw_rad, double now_s) {
    const double yaw_rad =
        quat_yaw(pose->q_world_body) - (scan->axes == RANGE_LOCAL ? local_yaw_rad : 0);
    const tango_quat q_world_scan =
        scan->axes == RANGE_BODY ? pose->q_world_body : quat_from_yaw(yaw_rad);
    for (size_t i = 0; i < scan->count; i++) {
        const tango_vec3 hit_m = quat_rotate(q_world_scan, scan->hits_m[i]);
        if (!vec3_is_finite(hit_m)) {
            continue;
        }
        const size_t k = cell_of(hit_m);
        if (!map->cells[k].is_set || fabs(now_s - map->cells[k].at_s) > SHARING_S ||
            vec3_norm(hit_m) <= vec3_distance(map->cells[k].p_world_m, pose->p_world_m)) {
            map->cells[k].is_set = true;
            map->cells[k].at_s = now_s;
            map->cells[k].p_world_m = vec3_add(pose->p_world_m, hit_m);
        }
    }
}

size_t obstacle_map_list(const obstacle_map *map, double now_s,
                         tango_vec3 points_world_m[OBSTACLE_MAP_SIZE]) {
    size_t count = 0;
    for (size_t k = 0; k < OBSTACLE_MAP_SIZE; k++) {
        if (map->cells[k].is_set && fabs(now_s - map->cells[k].at_s) <= EXPIRY_S) {
            points_world_m[count++] = map->cells[k].p_world_m;
        }
    }
    return count;
}
