// What the tracers need to know of the glass in the model `layered`. No other model has any.
#include "trace/medium.glsl"

#if REFLECTION_LAYERED
float glass_share(Surface s) {
    return (1.0 - s.k.metallic) * s.k.layers.transmission;
}

bool is_solid_glass(Surface s) {
    return glass_share(s) > 0.0 && s.k.layers.thickness != 0.0;
}

vec3 glass_tint(Surface s) {
    return mix(vec3(1.0), s.k.diffuse, s.k.layers.tint);
}

// For Whitted's rays: the glass as an ideal one's share, beside a surface that has none.
Surface with_ideal_glass(Surface s) {
    float share = glass_share(s);
    s.transmission += (1.0 - s.mirror) * share;
    s.k.metallic /= max(1.0 - share, 1e-6);
    s.k.layers.transmission = 0.0;
    return s;
}

bool is_smooth(Surface s) {
    return is_smooth_glass(s.k);
}

// The index that a ray enters over the one that it leaves.
float glass_eta(Surface s) {
    return is_thin(s.k.layers) ? 1.0 : s.k.layers.eta;
}

// What a smooth, thin wall lets straight through, shadow rays too.
vec3 straight_through(Surface s, vec3 v) {
    bool is_clear = ANY_TRANSMISSION != 0 && is_thin(s.k.layers) && is_smooth_glass(s.k);
    return is_clear ? (1.0 - s.mirror) * glass_transmittance(s.k, s.n, v) : vec3(0.0);
}

// The surface that is left for the paths that did not go straight through.
Surface without_straight_way(Surface s) {
    s.k.layers.passes_light = !(is_thin(s.k.layers) && is_smooth_glass(s.k));
    return s;
}

vec3 past_clearcoat(Surface s, vec3 v) {
    return vec3(1.0 - clearcoat_share(s.k, v));
}
#else
float glass_share(Surface s) { return 0.0; }
bool is_solid_glass(Surface s) { return false; }
vec3 glass_tint(Surface s) { return vec3(1.0); }
Surface with_ideal_glass(Surface s) { return s; }
bool is_smooth(Surface s) { return false; }
float glass_eta(Surface s) { return 1.0; }
vec3 straight_through(Surface s, vec3 v) { return vec3(0.0); }
Surface without_straight_way(Surface s) { return s; }
vec3 past_clearcoat(Surface s, vec3 v) { return vec3(1.0); }
#endif

// What is left of light that has come to this surface from inside its glass.
vec3 unabsorbed(Surface s, Ray ray, Hit hit) {
    return is_solid_glass(s) && !s.is_front ? transmittance(1 + s.instance.material, hit.t - ray.start) : vec3(1.0);
}

bool passes_light(Surface s) {
    return s.k.through > 0.0 || glass_share(s) > 0.0;
}
