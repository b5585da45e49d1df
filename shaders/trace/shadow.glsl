// What is left of light along a shadow ray.
#include "trace/glass.glsl"

float blocker_distance = FAR;  // of something that the last shadow ray met

// Only Whitted's goes straight through all glass. `medium` is the one that it starts in.
vec3 unshadowed(Ray ray, bool passes_glass, int medium) {
    if (ANY_ALPHA + SUBSURFACE + ANY_TRANSMISSION == 0 && (ANY_GLASS == 0 || !passes_glass)) {
        Hit hit = intersect(ray, true);
        blocker_distance = hit.t;
        return vec3(hit.instance == NOTHING);
    }
    vec3 share = vec3(1.0);
    while (largest(share) > 1e-6) {
        Hit hit = intersect(ray, false);
        if (medium != 0) share *= transmittance(medium, hit.t - ray.start);
        if (hit.instance == NOTHING) return share;
        blocker_distance = hit.t;
        Surface s = surface_at(ray, hit);
        vec3 clear = straight_through(s, -ray.direction);
        if (passes_glass) {
            float entering = 1.0 - fresnel(abs(dot(s.n, ray.direction)), 1.0 / s.ior);
            clear = entering * (s.transmission + glass_share(s) * glass_tint(s) * unabsorbed(s, ray, hit));
        }
        if (s.medium != 0) {
            clear = vec3(1.0 - coat_share(s));
            medium = s.is_front ? s.medium : 0;
        }
        share *= 1.0 - s.k.opacity * (1.0 - clear);
        ray = beyond(ray, hit);
    }
    return vec3(0.0);
}
