// One draw from all that gives light. The table has a row for each light, then for each cell of the
// environment, then for each glowing triangle or sphere: its share's end, its chance, and links.
#include "trace/lamps.glsl"
#include "trace/random.glsl"
#include "trace/scattering.glsl"
#include "trace/surface.glsl"

uniform int emitter_count;
uniform ivec2 sky_cells;  // across and down

float chance_of(int row) {
    return floats_at(emitters, row).y;
}

vec2 cell_cosines(int down) {
    return cos(PI * vec2(down, down + 1) / float(sky_cells.y));
}

float cell_density(ivec2 cell) {
    vec2 cosines = cell_cosines(cell.y);
    float solid_angle = 2.0 * PI * (cosines.x - cosines.y) / float(sky_cells.x);
    return chance_of(LIGHT_COUNT + cell.y * sky_cells.x + cell.x) / solid_angle;
}

float sky_density(vec3 view_direction) {
    if (SAMPLES_SKY == 0) return 0.0;
    vec2 at = equirectangular(environment_from_view * view_direction);
    return cell_density(clamp(ivec2(at * vec2(sky_cells)), ivec2(0), sky_cells - 1));
}

Incident incident_from_sky(int number, vec2 u) {
    ivec2 cell = ivec2(number % sky_cells.x, number / sky_cells.x);
    vec2 cosines = cell_cosines(cell.y);
    vec3 around = on_cone(mix(cosines.x, cosines.y, u.x), (float(cell.x) + u.y) / float(sky_cells.x));
    vec3 l = vec3(-around.y, around.z, around.x) * environment_from_view;
    float density = cell_density(cell);
    vec3 light = sky(l) / (PI * density);
    return Incident(l, FAR, light * environment_diffuse, light * environment_specular, density);
}

// 1 - the cosine of the cone that the unit sphere fills from a point.
float cap_height(vec3 local_point) {
    float squared_sine = 1.0 / dot(local_point, local_point);
    return squared_sine < 1.0 ? squared_sine / (1.0 + sqrt(1.0 - squared_sine)) : 2.0;
}

// With which light sampling at the ray's origin finds this surface.
float glow_density(Ray ray, Hit hit, Surface s) {
    if (ANY_SPHERE != 0 && hit.triangle == SPHERE) {
        mat3x4 local_from_view = s.instance.local_from_view;
        float stretch = length(vec4(ray.direction, 0.0) * local_from_view);
        float in_local = 1.0 / (2.0 * PI * cap_height(vec4(ray.origin, 1.0) * local_from_view));
        return s.instance.light_density * in_local * abs(determinant(mat3(local_from_view) / stretch));
    }
    return s.instance.light_density * hit.t * hit.t / max(-dot(ray.direction, s.plane_normal), 1e-20);
}

Incident incident_from_glow(ivec2 links, vec3 position, vec2 u) {
    Instance instance = instance_at(links.x);
    Hit hit = Hit(FAR, links.x, links.y, sqrt(u.x) * vec2(1.0 - u.y, u.y));
    Ray ray = Ray(position, vec3(0.0), 0.0, FAR, SHADOW_RAY);
    if (ANY_SPHERE != 0 && links.y == SPHERE) {
        vec3 origin = vec4(position, 1.0) * instance.local_from_view;
        vec3 local = on_narrow_cone(u.x * cap_height(origin), u.y);
        ray.direction = unit(vec4(frame_around(unit(-origin)) * local, 0.0) * instance.view_from_local);
        if (!meets_sphere(origin, vec4(ray.direction, 0.0) * instance.local_from_view, 0, 0.0, hit)) {
            return Incident(ray.direction, FAR, vec3(0.0), vec3(0.0), 0.0);
        }
    } else {
        vec3 offset = triangle_at(instance, hit, vec3(0.0)).position - position;
        ray.direction = unit(offset);
        hit.t = length(offset);
    }
    Surface s = surface_at(ray, hit);
    float density = max(glow_density(ray, hit, s), 1e-20);
    vec3 light = s.is_front ? s.k.opacity * s.k.emission / (PI * density) : vec3(0.0);
    float margin = instance.error / max(-dot(ray.direction, s.plane_normal), 0.01);
    return Incident(ray.direction, max(hit.t - margin, 0.0), light, light, density);
}

// What is left of the first number, after it has chosen the row, serves again.
int chosen_row(inout uvec2 bits) {
    int low = 0;
    uint from = 0u;
    for (int span = emitter_count; span > 1; span -= span / 2) {
        uint end = bits_at(emitters, low + span / 2 - 1).x;
        if (bits.x >= end) {
            low += span / 2;
            from = end;
        }
    }
    bits.x = uint(min(float(bits.x - from) / max(chance_of(low), 1e-10), 4294967000.0));
    return low;
}

Incident any_incident(vec3 position, uvec2 bits) {
    int row = chosen_row(bits), first_glow = LIGHT_COUNT + sky_cells.x * sky_cells.y;
    vec2 u = fractions(bits);
    Incident incident = Incident(vec3(0.0, 0.0, 1.0), FAR, vec3(0.0), vec3(0.0), 0.0);
#if LIGHT_COUNT > 0
    if (row < LIGHT_COUNT) {
        float chance = max(chance_of(row), 1e-10);
        incident = incident_from(light_at(row), position, u);
        incident.diffuse /= chance;
        incident.specular /= chance;
        incident.density *= chance;
    }
#endif
    if (SAMPLES_SKY != 0 && row >= LIGHT_COUNT && row < first_glow) {
        incident = incident_from_sky(row - LIGHT_COUNT, u);
    }
    if (SAMPLES_GLOW != 0 && row >= first_glow) {
        incident = incident_from_glow(ivec2(bits_at(emitters, row).zw), position, u);
    }
    return incident;
}
