// Trowbridge and Reitz's (1975) microfacets, known as GGX. alpha is their roughness along the
// tangent and across it.
#include "lib/directions.glsl"
#include "lib/material.glsl"

// Columns: the tangent, the bitangent and n. Any tangent serves a material that has none.
mat3 surface_frame(Material k, vec3 n) {
    vec3 t = k.tangent - dot(k.tangent, n) * n;
    t = unit(dot(t, t) > 1e-6 ? t : cross(n, abs(n.x) < 0.7 ? vec3(1, 0, 0) : vec3(0, 1, 0)));
    return mat3(t, cross(n, t), n);
}

// Their density, for h in the surface's frame.
float ggx_distribution(vec3 h, vec2 alpha) {
    vec3 stretched = vec3(h.xy / alpha, h.z);
    float spread = max(dot(stretched, stretched), 1e-12);
    return 1.0 / (PI * alpha.x * alpha.y * spread * spread);
}

// A microfacet's normal, in proportion to how much of it v sees (Dupuy and Benyoub 2023).
vec3 visible_normal(vec3 v, vec2 alpha, vec2 u) {
    vec3 stretched = unit(vec3(alpha * v.xy, v.z));
    vec3 h = on_cone((1.0 - u.x) * (1.0 + stretched.z) - stretched.z, u.y) + stretched;
    return unit(vec3(alpha * h.xy, h.z));
}

// The mirror image of v in such a microfacet.
vec3 sample_microfacets(mat3 frame, vec2 alpha, vec3 v, vec2 u) {
    return reflect(-v, frame * visible_normal(v * frame, alpha, u));
}

float microfacets_pdf(mat3 frame, vec2 alpha, vec3 l, vec3 v) {
    vec3 h = unit(l + v) * frame, V = v * frame;
    float seen = V.z + length(vec3(alpha * V.xy, V.z));
    return h.z > 0.0 ? ggx_distribution(h, alpha) / (2.0 * seen) : 0.0;
}
