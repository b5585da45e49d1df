// What a lobe reflects of an even light, from renderer/shading/albedo_table.py.
#include "lib/math.glsl"

uniform sampler2D albedo_table;

// GGX's lobe reflects F0 times the first and F90 times the second. The sheen's reflects the third.
vec3 tabulated_albedos(float roughness, float cosine) {
    vec2 texels = vec2(textureSize(albedo_table, 0));
    vec2 at = (vec2(abs(cosine), roughness) * (texels - 1.0) + 0.5) / texels;
    return textureLod(albedo_table, at, 0.0).rgb;
}

// The factor that gives a rough metal the light which bounces more than once between its facets
// (Fdez-Aguera 2019). A white one then reflects all.
vec3 multiple_scattering(vec3 f0, vec2 albedos) {
    vec3 mean_fresnel = f0 + (1.0 - f0) / 21.0;
    return 1.0 / (1.0 - min(mean_fresnel, 1.0) * (1.0 - albedos.x - albedos.y));
}
