// What Phong's and Blinn's models share: Lambert's diffuse term, and a highlight S beside it.
#include "lib/directions.glsl"
#include "lib/material.glsl"

Reflected classic(Material k, vec3 n, vec3 l, float S) {
    float n_dot_l = dot(n, l);
    S = n_dot_l > ROUNDING ? S : 0.0;  // no highlight on the dark side
    return Reflected(k.diffuse * max(n_dot_l, 0.0), k.specular * S);
}

// For the global methods, k_d + k_s must not exceed 1. One factor for all channels keeps the hue.
vec3 capped_specular(Material k) {
    vec3 room = max(1.0 - k.diffuse, 0.0);
    vec3 factors = mix(room / max(k.specular, 1e-20), vec3(1.0), lessThanEqual(k.specular, room));
    return k.specular * -largest(-factors);
}

// The material whose highlight reflects at most k_s in all. `gain` normalises the lobe.
Material conserving(Material k, vec3 n, vec3 l, float gain) {
    k.specular = capped_specular(k) * gain * max(dot(n, l), 0.0);
    return k;
}

float highlight_chance(Material k) {
    float shine = largest(capped_specular(k));
    return shine / (shine + largest(k.diffuse) + 1e-3);
}
