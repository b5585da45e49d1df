// Blinn (1977): the highlight says how near the normal is to the half vector h.
#include "lib/highlight.glsl"

float blinn_phong(vec3 n, vec3 l, vec3 v, float shininess) {
    vec3 h = unit(l + v);
    return cosine_power(n, h, shininess);
}

Reflected blinn_phong_reflection(Material k, vec3 n, vec3 l, vec3 v) {
    return classic(k, n, l, blinn_phong(n, l, v, k.shininess));
}

// Environments and subsurface scattering

Reflected blinn_phong_albedo(Material k, vec3 n, vec3 v) {
    return Reflected(k.diffuse, k.specular);
}

float blinn_phong_coat(Material k) {
    return min(largest(k.specular), 1.0);
}

// The global methods

Reflected blinn_phong_physical(Material k, vec3 n, vec3 l, vec3 v) {
    float s = k.shininess;
    float gain = (s + 2.0) * (s + 4.0) / (8.0 * (exp2(-0.5 * s) + s));
    return blinn_phong_reflection(conserving(k, n, l, gain), n, l, v);
}

float blinn_phong_lobe_chance(Material k) {
    return highlight_chance(k);
}

vec3 blinn_phong_sample(Material k, vec3 n, vec3 v, vec2 u) {
    return reflect(-v, frame_around(n) * on_cosine_lobe(k.shininess, u));
}

float blinn_phong_pdf(Material k, vec3 n, vec3 l, vec3 v) {
    vec3 h = unit(l + v);
    float facets = cosine_power(n, dot(n, h) < 0.0 ? -h : h, k.shininess);
    return (k.shininess + 1.0) / (8.0 * PI) * facets / max(dot(v, h), 1e-9);
}
