// One photon for each pixel, from a light to where it is absorbed. Path.sum gets its power over pi,
// and Path.own its place and the way that it came.
#include "trace/transport.glsl"

uniform ivec2 photon_grid;
uniform vec4 outermost;  // the centre and radius of a sphere around the scene
uniform vec4 whole;  // of one around all but its specks
uniform vec4 focus;  // of one at which half the photons are aimed

// A direction from a point, as the light spreads or else towards the focus, and its density.
vec4 aimed(vec3 origin, vec3 normal, vec2 u) {
    vec3 to_focus = (focus.xyz - origin) / focus.w;
    float height = cap_height(to_focus), chance = height < 2.0 ? 0.5 : 0.0;
    vec3 direction;
    if (u.x < chance) direction = frame_around(unit(to_focus)) * on_narrow_cone(height * u.x / chance, u.y);
    else if (normal == vec3(0.0)) direction = on_cone(2.0 * (u.x - chance) / (1.0 - chance) - 1.0, u.y);
    else direction = frame_around(normal) * on_cone(sqrt((u.x - chance) / (1.0 - chance)), u.y);
    float wide = normal == vec3(0.0) ? 0.25 / PI : max(dot(normal, direction), 0.0) / PI;
    vec3 chord = direction - unit(to_focus);
    bool is_aimed = u.x < chance || 0.5 * dot(chord, chord) < height;
    return vec4(direction, max(mix(wide, float(is_aimed) / (2.0 * PI * height), chance), 1e-20));
}

// From further off, float32 could not aim a ray, and the light is as good as parallel.
bool is_distant(Light light) {
    return light.view_position.w == 0.0 || distance(light.view_position.xyz, outermost.xyz) > 2000.0 * outermost.w;
}

void from_afar(inout Path path, vec3 l, vec3 color, vec2 u) {
    vec4 target = u.x < 0.5 ? focus : whole;
    vec3 point = target.xyz + frame_around(l) * on_cone(0.0, u.y) * target.w * sqrt(fract(2.0 * u.x));
    vec2 misses = vec2(length(cross(point - focus.xyz, l)), length(cross(point - whole.xyz, l)));
    vec2 radii = vec2(focus.w, whole.w), covers = max(step(misses, radii), vec2(u.x < 0.5, u.x >= 0.5));
    path.weight = color / dot(covers, 0.5 / (PI * radii * radii));
    path.ray = Ray(point + l * (dot(outermost.xyz - point, l) + outermost.w), -l, 0.0, FAR, BOUNCE_RAY);
}

// `normal` is zero for a point light. `color` is its colour, or else radiance times area over pi.
void from_point(inout Path path, vec3 origin, vec3 normal, vec3 color, vec2 u) {
    vec4 direction = aimed(origin, normal, u);
    path.weight = color * (normal == vec3(0.0) ? 1.0 : max(dot(normal, direction.xyz), 0.0)) / direction.w;
    path.ray = Ray(origin, direction.xyz, 0.0, FAR, BOUNCE_RAY);
}

// With a point of the surface, and the area that it stands for.
Surface glowing_point(ivec2 links, vec2 u, out float area) {
    Instance instance = instance_at(links.x);
    Hit hit = Hit(0.0, links.x, links.y, sqrt(u.x) * vec2(1.0 - u.y, u.y));
    vec3 on_sphere = on_cone(2.0 * u.x - 1.0, u.y);
    float stretch = abs(determinant(mat3(instance.view_from_local))) * length(mat3(instance.local_from_view) * on_sphere);
    area = (links.y == SPHERE ? 4.0 * PI * stretch : 1.0) / instance.light_density;
    // No ray has met it, so it counts as seen from behind.
    return surface_at(Ray(vec4(on_sphere, 1.0) * instance.view_from_local, vec3(0.0), 0.0, FAR, 0), hit);
}

uvec2 stratified(Path path, int use) {
    return random_bits(pixel().x + photon_grid.x * (pixel().y + photon_grid.y * path.number), hashed(seed + uint(use)));
}

// Path.medium, which photons do not need, holds 1 + the number of the light until it lands.
void emit(inout Path path) {
    uvec2 bits = stratified(path, 0);
    int row = chosen_row(bits), first_glow = LIGHT_COUNT + sky_cells.x * sky_cells.y;
    vec2 at = fractions(bits), u = fractions(stratified(path, 1));
    path.weight = vec3(0.0);
#if LIGHT_COUNT > 0
    if (row < LIGHT_COUNT) {
        Light light = light_at(row);
        vec3 color = light.diffuse / max(chance_of(row), 1e-10), position = light.view_position.xyz;
        path.medium = 1 + row;
        if (is_area(light)) {
            color *= 4.0 * length(half_sides(light)[0]) * light.half_height / PI;
            from_point(path, position + half_sides(light) * (2.0 * at - 1.0), light.view_axis, color, u);
            path.ray.origin += 1e-5 * light.view_axis;
        } else if (is_distant(light)) {
            from_afar(path, unit(position - light.view_position.w * whole.xyz), color, u);
        } else {
            from_point(path, position, vec3(0.0), color, u);
        }
    }
#endif
    if (SAMPLES_SKY != 0 && row >= LIGHT_COUNT && row < first_glow) {
        Incident incident = incident_from_sky(row - LIGHT_COUNT, at);
        from_afar(path, incident.l, incident.diffuse, u);
    }
    if (SAMPLES_GLOW != 0 && row >= first_glow) {
        float area;
        Surface s = glowing_point(ivec2(bits_at(emitters, row).zw), at, area);
        from_point(path, offset_origin(s, true), -s.plane_normal, s.k.opacity * s.k.emission * area / PI, u);
    }
}

// A light's attenuation, cone and flaps are those at the first surface that it reaches.
float on_landing(Path path, Surface s) {
#if LIGHT_COUNT > 0
    if (path.medium > 0) {
        Light light = light_at(path.medium - 1);
        vec3 way = s.position - path.ray.origin;
        return arrive(light, s.position).f * (is_area(light) || is_distant(light) ? 1.0 : dot(way, way));
    }
#endif
    return 1.0;
}

bool advance(inout Path path) {
    if (path.steps == 1) emit(path);
    Hit hit = intersect(path.ray, false);
    if (hit.instance == NOTHING || largest(path.weight) <= 0.0) return false;
    Surface s = facing(surface_at(path.ray, hit), -path.ray.direction);
    vec2 u = fractions(stratified(path, 1 + path.steps));
    if (ANY_ALPHA != 0 && u.x >= s.k.opacity) {
        path.ray = beyond(path.ray, hit);
        return true;
    }
    u.x /= s.k.opacity;
    if (ANY_TRANSMISSION != 0) {
        if (goes_straight(path, s, hit, u.x)) return true;
    }
    path.weight *= on_landing(path, s) * unabsorbed(s, path.ray, hit);
    path.medium = 0;
    ++path.bounces;
    float ideal = s.mirror + s.transmission;
    // Direct light is sampled from the eye's side. Any other photon is either kept or goes on.
    bool is_last = path.bounces >= most_bounces || s.is_unlit;
    float onward = mix(clamp(largest(s.k.diffuse) + lobe_chance(s.k), 0.2, 0.9), 1.0, min(ideal + glass_share(s), 1.0) * float(path.bounces < 256));
    onward = is_last ? 0.0 : path.bounces == 1 ? 1.0 : onward;
    if (u.y >= onward) {
        uvec3 l = uvec3(511.5 - 511.4 * path.ray.direction + 0.5);
        if (path.bounces > 1) path.sum.rgb = path.weight / (1.0 - onward);
        path.own = uvec4(floatBitsToUint(s.position), l.x | l.y << 10 | l.z << 20);
        return false;
    }
    path.weight /= onward;
    if (ideal > 0.0 && u.x < ideal) specular_bounce(path, s, u.x, false);
    else scatter(path, s, false);
    return true;
}
