// Reflection that conserves energy, and directions drawn in proportion to it.
#include "lib/reflection.glsl"

Reflected conserving_reflection(Material k, vec3 n, vec3 l, vec3 v) {
    #dispatch physical|reflection(k, n, l, v)
    return Reflected(vec3(0.0), vec3(0.0));
}

Reflected physical_reflection(Material k, vec3 n, vec3 l, vec3 v) {
    Reflected reflected = with_light_from_behind(conserving_reflection(k, n, l, v), k, n, l);
    return Reflected(reflected.diffuse * float(TERM_DIFFUSE), reflected.specular * float(TERM_SPECULAR));
}

// How often the model's own lobe is drawn from, rather than the cosine.
float lobe_chance(Material k) {
    #dispatch lobe_chance(k)
    return 0.0;
}

vec3 sample_lobe(Material k, vec3 n, vec3 v, vec2 u) {
    #dispatch sample(k, n, v, u)
    return n;
}

float lobe_pdf(Material k, vec3 n, vec3 l, vec3 v) {
    #dispatch pdf(k, n, l, v)
    return 0.0;
}

vec3 sample_brdf(Material k, vec3 n, vec3 v, vec2 u) {
    float chance = lobe_chance(k);
    if (u.x < chance) return sample_lobe(k, n, v, vec2(u.x / chance, u.y));
    u.x = (u.x - chance) / (1.0 - chance);
    float side = k.through > 0.0 && u.y > 0.5 ? -1.0 : 1.0;
    return frame_around(side * n) * on_cone(sqrt(u.x), u.y * (1.0 + k.through));
}

// Of `sample_brdf`, for each unit of solid angle.
float brdf_pdf(Material k, vec3 n, vec3 l, vec3 v) {
    float matte = (k.through > 0.0 ? 0.5 * abs(dot(n, l)) : max(dot(n, l), 0.0)) / PI;
    return mix(matte, lobe_pdf(k, n, l, v), lobe_chance(k));
}
