// What is left of light along a shadow ray.
#include "trace/glass.glsl"

float blocker_distance = FAR;  // of something that the last shadow ray met

// The glass that a shadow ray goes straight through. Each kind includes those before it.
const int THIN_GLASS = 0, SMOOTH_GLASS = 1, ALL_GLASS = 2;

// The share that gets across a surface of glass, if its bending is left out.
vec3 entering_glass(Surface s, vec3 direction, int passed) {
    bool passes_layered = passed == ALL_GLASS || is_smooth(s);
    float entering = 1.0 - fresnel(abs(dot(s.n, direction)), 1.0 / s.ior);
    return entering * (s.transmission + float(passes_layered) * glass_share(s) * glass_tint(s));
}

// `medium` is the one that the ray starts in.
vec3 unshadowed(Ray ray, int passed, int medium) {
    if (ANY_ALPHA + SUBSURFACE + ANY_TRANSMISSION == 0 && (ANY_GLASS == 0 || passed == THIN_GLASS)) {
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
        if (passed == ALL_GLASS || (passed == SMOOTH_GLASS && clear == vec3(0.0))) {
            clear = entering_glass(s, ray.direction, passed) * (medium == 0 ? unabsorbed(s, ray, hit) : vec3(1.0));
            if (is_solid_glass(s)) medium = 0;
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
