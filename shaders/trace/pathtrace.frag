// Kajiya's (1986) path tracing, with light sampling and Veach's (1995) multiple importance sampling.
// With PHOTONS, indirect light on the diffuse term comes from the photon map instead.
#include "trace/background.glsl"
#include "trace/photon_map.glsl"
#include "trace/random_walk.glsl"

// Russian roulette. The first bounces matter too much to gamble with, and a path that loses no
// energy must end too.
bool survives(inout Path path, float u) {
    float most = path.bounces < 256 && path.steps < 4096 ? 1.0 : 0.98;
    float chance = path.bounces < 3 && path.steps < 16 ? 1.0 : min(4.0 * largest(path.weight), most);
    path.weight /= max(chance, 1e-20);
    return u < chance && largest(path.weight) > 0.0;
}

bool advance(inout Path path) {
    Hit hit = intersect(path.ray, false);
    vec2 u = fractions(random_for(path, 3 * path.steps + 2));
    if (scatters(path.medium)) {
        if (collides(path, hit)) {
            scatter_within(path, hit.t);
            return survives(path, u.y);
        }
    }
    // A mesh that is not closed lets the path out.
    bool is_absorbed = ANY_TRANSMISSION != 0 && path.medium != 0 && !scatters(path.medium) && hit.instance != NOTHING;
    if (is_absorbed) path.weight *= transmittance(path.medium, hit.t - path.ray.start);
    path.sum.rgb += path.weight * met_on_the_way(path, hit);
    if (hit.instance == NOTHING) {
        if (sees_sky(path.ray)) return false;
        if (is_unreflected(path.ray)) path.sum += background_share(path.ray, path.weight);
        else if (is_mirrored(path.ray)) path.sum.rgb += path.weight * background;
        return false;
    }
    Surface s = facing(surface_at(path.ray, hit), -path.ray.direction);
    if (ANY_ALPHA != 0 && u.x >= s.k.opacity) {
        path.ray = beyond(path.ray, hit);
        return true;
    }
    u.x /= s.k.opacity;
    path.sum.rgb += path.weight * emitted(path, hit, s);
    if (s.is_unlit) return false;
    if (SUBSURFACE != 0 && s.medium != 0) {
        if (crosses(path, s, hit, u.x)) return true;
    }
    if (ANY_TRANSMISSION != 0) {
        if (goes_straight(path, s, hit, u.x)) return survives(path, u.y);
    }
    if (PHOTONS != 0) path.weight *= 1.0 - uintBitsToFloat(path.own.rgb);
    if (path.bounces == most_bounces || largest(path.weight) <= 0.0) return false;
    ++path.bounces;

    if (ANY_MIRROR + ANY_GLASS != 0 && u.x < s.mirror + s.transmission) {
        specular_bounce(path, s, u.x, true);
    } else {
        vec3 v = -path.ray.direction, light = vec3(0.0);
        if (SAMPLES_LIGHT != 0) light = direct_light(s, v, random_for(path, 3 * path.steps), path.medium, is_unreflected(path.ray));
        if (PHOTONS != 0) light += gathered(s, v, fractions(random_for(path, -path.steps)).x);
        path.sum.rgb += path.weight * light;
        scatter(path, s, true);
    }
    return survives(path, u.y);
}
