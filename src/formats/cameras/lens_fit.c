/* Rays are sampled along spokes from the image's centre to its border, and the eight numbers of the
 * camera's lens are fitted to their pixels by Gauss-Newton. */
#include "formats/cameras/lens_fit.h"

#include <string.h>

#include "math/cholesky.h"

enum { SPOKES_A_SIDE = 6, SPOKES = 4 * SPOKES_A_SIDE, RINGS = 40, MAX_RINGS = 2 * RINGS };
enum { UNKNOWNS = 8, ITERATIONS = 6 };

/* The estimator works on the plane z = 1, which rays at 90 degrees never meet. */
static const double WIDEST_RAD = 88 * PI / 180;

typedef struct {
    double x, y; /* the ray (x, y, 1) */
    pixel at;
} sample;

typedef struct {
    sample at[SPOKES * MAX_RINGS];
    size_t count;
} samples;

/* Before distortion, of a ray at this angle to the axis. Usenko, Demmel and Cremers collect these
 * models in "The Double Sphere Camera Model" (2018). */
static double projected_radius(const stated_lens *lens, double angle_rad) {
    const double r = sin(angle_rad);
    const double z = cos(angle_rad);
    const double a = lens->shape[0];
    const double b = lens->shape[1];
    switch (lens->projection) {
    case PROJECTION_OMNI:
        return r / (z + a);
    case PROJECTION_DOUBLE_SPHERE:
        return r / (b * hypot(r, z + a) + (1 - b) * (z + a));
    case PROJECTION_EUCM:
        return r / (a * sqrt(b * r * r + z * z) + (1 - a) * z);
    case PROJECTION_UCM:
        return r / (a + (1 - a) * z);
    case PROJECTION_FOV:
        return a == 0 ? r / z : atan2(2 * r * tan(a / 2), z) / a;
    default:
        return r / z;
    }
}

/* With OpenCV's rational distortion. */
static pixel stated_pixel(const stated_lens *lens, double angle_rad, double azimuth_rad) {
    const double *k = lens->coeffs;
    const double r = projected_radius(lens, angle_rad);
    const double x = r * cos(azimuth_rad);
    const double y = r * sin(azimuth_rad);
    const double s = r * r;
    const double radial =
        (1 + s * (k[0] + s * (k[1] + s * k[4]))) / (1 + s * (k[5] + s * (k[6] + s * k[7])));
    return (pixel){
        lens->cu_px + lens->fu_px * (x * radial + 2 * k[2] * x * y + k[3] * (s + 2 * x * x)),
        lens->cv_px + lens->fv_px * (y * radial + 2 * k[3] * x * y + k[2] * (s + 2 * y * y))};
}

static double slope_at_centre(const stated_lens *lens) {
    return projected_radius(lens, 1e-6) / 1e-6;
}

static double plane_radius(const stated_lens *lens, pixel at) {
    return hypot((at.u_px - lens->cu_px) / lens->fu_px, (at.v_px - lens->cv_px) / lens->fv_px);
}

/* It ends at the border, or where the model folds back before that. */
static void add_spoke(const stated_lens *lens, pixel border, samples *all) {
    const double azimuth_rad =
        atan2((border.v_px - lens->cv_px) / lens->fv_px, (border.u_px - lens->cu_px) / lens->fu_px);
    const double end = plane_radius(lens, border);
    const double step_rad = fmin(atan(end / slope_at_centre(lens)), WIDEST_RAD) / RINGS;
    double last = 0;
    for (int ring = 1; ring <= MAX_RINGS && ring * step_rad <= WIDEST_RAD; ring++) {
        const pixel at = stated_pixel(lens, ring * step_rad, azimuth_rad);
        const double radius = plane_radius(lens, at);
        if (!(radius > last && radius <= end)) {
            return;
        }
        last = radius;
        const double r = tan(ring * step_rad);
        all->at[all->count++] = (sample){r * cos(azimuth_rad), r * sin(azimuth_rad), at};
    }
}

static void sample_image(const stated_lens *lens, samples *all) {
    const double w = lens->width_px;
    const double h = lens->height_px;
    all->count = 0;
    for (int i = 0; i < SPOKES_A_SIDE; i++) {
        const double along = (double)i / SPOKES_A_SIDE;
        add_spoke(lens, (pixel){along * w, 0}, all);
        add_spoke(lens, (pixel){w, along * h}, all);
        add_spoke(lens, (pixel){w - along * w, h}, all);
        add_spoke(lens, (pixel){0, h - along * h}, all);
    }
}

static double *unknown(camera_model *camera, int index) {
    double *const projection[] = {&camera->fu_px, &camera->fv_px, &camera->cu_px, &camera->cv_px};
    return index < 4 ? projection[index] : &camera->coeffs[index - 4];
}

/* A pixel is linear in each unknown alone, so a difference over a step of 1 is its derivative. */
static bool improve(camera_model *camera, const samples *all) {
    camera_model moved[UNKNOWNS];
    for (int i = 0; i < UNKNOWNS; i++) {
        moved[i] = *camera;
        *unknown(&moved[i], i) += 1;
    }
    double normal[UNKNOWNS * UNKNOWNS] = {0};
    double change[UNKNOWNS] = {0};
    for (const sample *s = all->at; s < all->at + all->count; s++) {
        const pixel now = camera_distort(camera, s->x, s->y, NULL);
        pixel d[UNKNOWNS];
        for (int i = 0; i < UNKNOWNS; i++) {
            const pixel there = camera_distort(&moved[i], s->x, s->y, NULL);
            d[i] = (pixel){there.u_px - now.u_px, there.v_px - now.v_px};
            change[i] += d[i].u_px * (s->at.u_px - now.u_px) + d[i].v_px * (s->at.v_px - now.v_px);
            for (int k = 0; k <= i; k++) {
                normal[i * UNKNOWNS + k] += d[i].u_px * d[k].u_px + d[i].v_px * d[k].v_px;
            }
        }
    }
    if (!cholesky_factor(normal, UNKNOWNS, UNKNOWNS)) {
        return false;
    }
    cholesky_solve(normal, UNKNOWNS, UNKNOWNS, change);
    for (int i = 0; i < UNKNOWNS; i++) {
        *unknown(camera, i) += change[i];
    }
    return true;
}

static double fit_as(distortion_model model, const stated_lens *lens, const samples *all,
                     camera_model *camera) {
    camera->fu_px = lens->fu_px * slope_at_centre(lens);
    camera->fv_px = lens->fv_px * slope_at_centre(lens);
    camera->cu_px = lens->cu_px;
    camera->cv_px = lens->cv_px;
    camera->distortion = model;
    memset(camera->coeffs, 0, sizeof camera->coeffs);
    for (int i = 0; i < ITERATIONS; i++) {
        if (!improve(camera, all)) {
            return INFINITY;
        }
    }
    double error_px = camera->fu_px >= 1 && camera->fv_px >= 1 ? 0 : INFINITY;
    for (const sample *s = all->at; s < all->at + all->count; s++) {
        const pixel at = camera_distort(camera, s->x, s->y, NULL);
        const double miss_px = hypot(at.u_px - s->at.u_px, at.v_px - s->at.v_px);
        error_px = isnan(miss_px) ? (double)INFINITY : fmax(error_px, miss_px);
    }
    return error_px;
}

double lens_fit(const stated_lens *lens, camera_model *camera) {
    samples all;
    sample_image(lens, &all);
    camera_model fisheye = *camera;
    const double radtan_px = fit_as(DISTORTION_RADTAN, lens, &all, camera);
    const double fisheye_px = fit_as(DISTORTION_EQUIDISTANT, lens, &all, &fisheye);
    if (fisheye_px < radtan_px) {
        *camera = fisheye;
    }
    return fmin(radtan_px, fisheye_px);
}
