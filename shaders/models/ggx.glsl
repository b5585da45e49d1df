// glTF 2.0's metallic-roughness model (its appendix B), with Heitz's (2014) anisotropic masking.
#include "lib/albedo_table.glsl"
#include "lib/fresnel.glsl"
#include "lib/microfacets.glsl"

// Below this a point light's highlight would be infinitely small and bright.
vec2 ggx_alpha(Material k) {
    return max(k.roughness * k.roughness, 0.002);
}

// D times V, for directions in the surface's frame.
float ggx_lobe(vec3 l, vec3 v, vec3 h, vec2 alpha) {
    float masking = abs(l.z) * length(vec3(alpha * v.xy, v.z))
                  + abs(v.z) * length(vec3(alpha * l.xy, l.z));
    return h.z > 0.0 ? ggx_distribution(h, alpha) * 0.5 / max(masking, 1e-12) : 0.0;
}

Reflected ggx_reflection(Material k, vec3 n, vec3 l, vec3 v) {
    mat3 frame = surface_frame(k, n);
    vec3 h = unit(l + v) * frame, L = l * frame, V = v * frame;
    float lobe = ggx_lobe(L, V, h, ggx_alpha(k)), grazing = schlick_weight(dot(V, h));
    vec3 F = mix(mix(vec3(DIELECTRIC_F0), k.diffuse, k.metallic), vec3(1.0), grazing);
    vec3 body = (1.0 - k.metallic) * (1.0 - mix(DIELECTRIC_F0, 1.0, grazing)) * k.diffuse;
    return Reflected(body * max(L.z, 0.0), PI * F * lobe * max(L.z, 0.0));
}

// Environments, area lights and subsurface scattering

float ggx_lobe_alpha(Material k) {
    return sqrt(ggx_alpha(k).x * ggx_alpha(k).y);
}

Reflected ggx_albedo(Material k, vec3 n, vec3 v) {
    vec2 albedos = tabulated_albedos(sqrt(ggx_lobe_alpha(k)), dot(n, v)).rg;
    vec3 F0 = mix(vec3(DIELECTRIC_F0), k.diffuse, k.metallic);
    vec3 body = (1.0 - k.metallic) * (1.0 - DIELECTRIC_F0) * k.diffuse;
    vec3 gain = mix(vec3(1.0), multiple_scattering(k.diffuse, albedos), k.metallic);
    return Reflected(body, gain * (F0 * albedos.x + albedos.y));
}

float ggx_coat(Material k) {
    return DIELECTRIC_F0;
}

// The global methods

// The table is of isotropic lobes. The root mean square of the two alphas stands in for both.
vec3 ggx_metal_gain(Material k, vec3 n, vec3 v) {
    if (ANY_METALLIC == 0) return vec3(1.0);
    vec2 alpha = ggx_alpha(k);
    float roughness = sqrt(length(alpha) * sqrt(0.5));
    return multiple_scattering(k.diffuse, tabulated_albedos(roughness, dot(n, v)).rg);
}

Reflected ggx_physical(Material k, vec3 n, vec3 l, vec3 v) {
    Reflected once = ggx_reflection(k, n, l, v);
    return Reflected(once.diffuse, once.specular * mix(vec3(1.0), ggx_metal_gain(k, n, v), k.metallic));
}

float ggx_lobe_chance(Material k) {
    return 1.0 - (1.0 - k.metallic) * min(largest(k.diffuse) + 0.2, 0.8);
}

vec3 ggx_sample(Material k, vec3 n, vec3 v, vec2 u) {
    return sample_microfacets(surface_frame(k, n), ggx_alpha(k), v, u);
}

float ggx_pdf(Material k, vec3 n, vec3 l, vec3 v) {
    return microfacets_pdf(surface_frame(k, n), ggx_alpha(k), l, v);
}
