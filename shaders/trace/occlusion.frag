// How much light reaches what a pixel shows, beside how much would with nothing in the way. Their
// ratio has far less noise than either (Heitz et al. 2018).
//
// For surfaces, Path.sum gets both for the sky and then for the area lights, and Path.own the normal
// and the depth. For the ground, Path.sum gets both for all soft light, and then the soft light that
// is blocked over the blockers' distance in pixels. Path.own gets both for all hard light.
uniform int period;  // a square of so many pixels a side shares one even pattern of rays
#define PATTERN_PERIOD period

#include "trace/emitters.glsl"
#include "trace/paths.glsl"
#include "trace/shadow.glsl"

uniform int rays;    // for each pixel
uniform vec4 ground; // a plane in view space
uniform ivec4 region;    // the corner and the size of the pixels that are wanted
uniform sampler2D mask;  // above 0 at those of them that are wanted on the ground

const int HARD_RAYS = 4;  // they only smooth the edge
// The rig's environment is there only while some material is ggx, so it must not shade the others.
const bool HAS_SKY = ENVIRONMENT != 0 && USES_RIG == 0, FOLLOWS_SKY = HAS_SKY && SAMPLES_SKY != 0;

// One of this pixel's `count` points of the pattern. Sobol's points are even in aligned runs, and
// along Morton's curve each such run is a square of pixels.
uvec2 shared_bits(int number, int count, int use) {
    ivec2 place = pixel() & period - 1;
    place = (place | place << 2) & 0x33;
    place = (place | place << 1) & 0x55;
    return random_bits(number + count * (place.x + 2 * place.y), seed + uint(use));
}

// With sampled rows of the sky, half the rays follow those, and the others the cosine.
Incident incident_from_all_round(vec3 n, int number) {
    int count = FOLLOWS_SKY ? rays / 2 : rays;
    uvec2 bits = shared_bits(number % count, count, number / count);
    vec3 l = frame_around(n) * on_cosine_lobe(1.0, fractions(bits));
    float density = 0.0;
    if (FOLLOWS_SKY) {
        int first = LIGHT_COUNT, last = first + sky_cells.x * sky_cells.y - 1;
        uint start = bits_at(emitters, first - 1).x, end = bits_at(emitters, last).x;
        if (number >= count) {
            bits.x = start + uint(fractions(bits).x * 0.999999 * float(end - start));
            int row = clamp(chosen_row(bits), first, last);
            l = incident_from_sky(row - first, fractions(bits)).l;
        }
        density = sky_density(l) * 4294967296.0 / float(end - start);
    }
    density = mix(max(dot(n, l), 0.0) / PI, density, FOLLOWS_SKY ? 0.5 : 0.0);
    // The least ambient keeps the ratio defined where there is no such light at all.
    vec3 radiance = scene_ambient + 1e-6 + (HAS_SKY ? environment_diffuse * sky(l) : vec3(0.0));
    return Incident(l, FAR, radiance / (PI * max(density, 1e-9)), vec3(0.0), density);
}

// What arrives, and what would.
vec2 arriving(Incident incident, vec3 origin, vec3 n) {
    float light = luminance(incident.diffuse) * dot(n, incident.l);
    if (light <= 0.0) return vec2(0.0);
    return light * vec2(luminance(unshadowed(shadow_ray(origin, origin, incident), ALL_GLASS, 0)), 1.0);
}

// Leaves the point in the ray, with its normal for a direction.
bool finds_ground(inout Path path, int number) {
    Ray ray = camera_ray(jitters ? fractions(random_bits(number, seed)) : vec2(0.5));
    float descent = -dot(ray.direction, ground.xyz), t = dot(ground, vec4(ray.origin, 1.0)) / max(descent, 1e-9);
    path.ray = Ray(ray.origin + t * ray.direction - 2e-6 * ground.xyz, ground.xyz, 0.0, FAR, SHADOW_RAY);
    return descent > 0.0 && (is_orthographic || t > 0.0) && abs(t) < 1e4;
}

bool finds_surface(inout Path path) {
    Ray ray = camera_ray(vec2(0.5));
    while (true) {
        Hit hit = intersect(ray, false);
        if (hit.instance == NOTHING) return false;
        Surface s = facing(surface_at(ray, hit), -ray.direction);
        if (ANY_ALPHA == 0 || s.k.opacity == 1.0) {
            path.ray = Ray(offset_origin(s, false) + s.rounded - s.position, s.n, 0.0, FAR, SHADOW_RAY);
            path.own = floatBitsToUint(vec4(s.n, -s.position.z));
            return true;
        }
        ray = beyond(ray, hit);
    }
}

// Each step casts one ray at the sky, and one at each light that counts.
bool advance(inout Path path) {
    int number = path.steps - 1;
    if (any(greaterThanEqual(pixel() - region.xy, region.zw))) return false;
    if (ON_GROUND != 0) {
        if (texelFetch(mask, pixel() - region.xy, 0).r == 0.0) return false;
        if (!finds_ground(path, number)) return false;
    } else if (number == 0) {
        if (!finds_surface(path)) return false;
    }
    vec3 origin = path.ray.origin, n = path.ray.direction;
    for (int i = -1; i < (ON_GROUND + ANY_AREA != 0 ? LIGHT_COUNT : 0); ++i) {
        Incident incident = incident_from_all_round(n, number);
        bool is_first_pair = true;
#if LIGHT_COUNT > 0
        if (i >= 0) {
            Light light = light_at(i);
            incident = incident_from(light, origin, fractions(shared_bits(number, rays, 2 + i)));
            float hard_share = ON_GROUND != 0 && number < HARD_RAYS ? float(rays) / float(min(HARD_RAYS, rays)) : 0.0;
            incident.diffuse *= is_area(light) ? 1.0 : hard_share;
            is_first_pair = ON_GROUND != 0 && is_area(light);
        }
#endif
        vec2 pair = arriving(incident, origin, n);
        if (ON_GROUND == 0) {
            path.sum += is_first_pair ? vec4(pair, 0.0, 0.0) : vec4(0.0, 0.0, pair);
        } else if (is_first_pair) {
            float pixel_size = window.z * (is_orthographic ? 1.0 : -origin.z);
            float nearness = min(pixel_size / max(blocker_distance, 1e-20), 0.25);
            path.sum.xyz += vec3(pair, (pair.y - pair.x) * nearness);
        } else {
            path.own.xy = floatBitsToUint(uintBitsToFloat(path.own.xy) + pair);
        }
    }
    return path.steps < rays;
}
