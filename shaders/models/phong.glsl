// Phong (1975): the highlight says how near the viewer is to the mirror direction r.
#include "lib/highlight.glsl"

float phong(vec3 n, vec3 l, vec3 v, float shininess) {
    vec3 r = 2.0 * dot(n, l) * n - l;
    return cosine_power(r, v, shininess);
}

Reflected phong_reflection(Material k, vec3 n, vec3 l, vec3 v) {
    return classic(k, n, l, phong(n, l, v, k.shininess));
}

// Environments, area lights and subsurface scattering

Reflected phong_albedo(Material k, vec3 n, vec3 v) {
    return Reflected(k.diffuse, k.specular);
}

float phong_lobe_alpha(Material k) {
    return inversesqrt(2.0 * k.shininess + 1.0);
}

float phong_coat(Material k) {
    return min(largest(k.specular), 1.0);
}

// The global methods

Reflected phong_physical(Material k, vec3 n, vec3 l, vec3 v) {
    return phong_reflection(conserving(k, n, l, 0.5 * (k.shininess + 2.0)), n, l, v);
}

float phong_lobe_chance(Material k) {
    return highlight_chance(k);
}

vec3 phong_sample(Material k, vec3 n, vec3 v, vec2 u) {
    return frame_around(reflect(-v, n)) * on_cosine_lobe(k.shininess, u);
}

float phong_pdf(Material k, vec3 n, vec3 l, vec3 v) {
    bool is_near = dot(reflect(-v, n), l) > 0.0;
    return is_near ? (k.shininess + 1.0) / (2.0 * PI) * phong(n, l, v, k.shininess) : 0.0;
}
