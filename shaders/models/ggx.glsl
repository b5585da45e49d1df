// glTF 2.0's metallic-roughness model (its appendix B), with Heitz's (2014) anisotropic masking.
#include "lib/fresnel.glsl"
#include "lib/microfacets.glsl"

// Below this a point light's highlight would be infinitely small and bright.
vec2 ggx_alpha(Material k) {
    return max(k.roughness * k.roughness, 0.002);
}

Reflected ggx_reflection(Material k, vec3 n, vec3 l, vec3 v) {
    mat3 frame = surface_frame(k, n);
    vec3 h = unit(l + v) * frame, L = l * frame, V = v * frame;
    vec2 alpha = ggx_alpha(k);
    float masking = abs(L.z) * length(vec3(alpha * V.xy, V.z))
                  + abs(V.z) * length(vec3(alpha * L.xy, L.z));
    float lobe = h.z > 0.0 ? ggx_distribution(h, alpha) * 0.5 / max(masking, 1e-12) : 0.0;

    float x = 1.0 - min(abs(dot(V, h)), 1.0);
    float grazing = x * x * x * x * x;  // Schlick's Fresnel term
    vec3 F = mix(mix(vec3(DIELECTRIC_F0), k.diffuse, k.metallic), vec3(1.0), grazing);
    vec3 body = (1.0 - k.metallic) * (1.0 - mix(DIELECTRIC_F0, 1.0, grazing)) * k.diffuse;
    return Reflected(body * max(L.z, 0.0), PI * F * lobe * max(L.z, 0.0));
}

// Environments, area lights and subsurface scattering

uniform sampler2D ggx_albedo_table;  // by n.v and roughness: a scale and a bias for F0

float ggx_lobe_alpha(Material k) {
    return sqrt(ggx_alpha(k).x * ggx_alpha(k).y);
}

Reflected ggx_albedo(Material k, vec3 n, vec3 v) {
    vec2 texels = vec2(textureSize(ggx_albedo_table, 0));
    vec2 at = (vec2(abs(dot(n, v)), sqrt(ggx_lobe_alpha(k))) * (texels - 1.0) + 0.5) / texels;
    vec2 albedo = textureLod(ggx_albedo_table, at, 0.0).rg;
    vec3 F0 = mix(vec3(DIELECTRIC_F0), k.diffuse, k.metallic);
    vec3 body = (1.0 - k.metallic) * (1.0 - DIELECTRIC_F0) * k.diffuse;
    return Reflected(body, F0 * albedo.x + albedo.y);
}

float ggx_coat(Material k) {
    return DIELECTRIC_F0;
}

// The global methods

float ggx_lobe_chance(Material k) {
    return 1.0 - (1.0 - k.metallic) * min(largest(k.diffuse) + 0.2, 0.8);
}

vec3 ggx_sample(Material k, vec3 n, vec3 v, vec2 u) {
    return sample_microfacets(surface_frame(k, n), ggx_alpha(k), v, u);
}

float ggx_pdf(Material k, vec3 n, vec3 l, vec3 v) {
    return microfacets_pdf(surface_frame(k, n), ggx_alpha(k), l, v);
}
