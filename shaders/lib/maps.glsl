// What a material's maps do, in every method. For each kind in renderer/prepared/materials/maps.py the host
// defines KIND_MAP as its number in this program, or as -1 if no material here has one.
#include "lib/material_record.glsl"
#include USER_MODEL

// Each method supplies these. A map that the material lacks is white.
bool has_map(int material, int map);
vec4 map_texel(int material, int map, vec4 uv_sets);

#if REFLECTION_LAYERED
#include "layers/maps.glsl"
#endif

struct Mapped {
    Material k;
    vec3 n;
    vec3 texel;   // the base colour's, kept apart because it may apply before or after lighting
    float alpha;  // k.opacity times the maps'
};

Mapped apply_maps(int material, Material k, vec3 n, vec4 tangent, vec4 uv_sets) {
    MaterialRecord record = material_record(material);
    vec4 base = map_texel(material, TEXTURE_MAP, uv_sets);
    if (has_map(material, OPACITY_TEXTURE_MAP)) {
        base.a = map_texel(material, OPACITY_TEXTURE_MAP, uv_sets).r;
    }
    k.emission *= map_texel(material, EMISSION_TEXTURE_MAP, uv_sets).rgb;
    k.specular *= map_texel(material, SPECULAR_TEXTURE_MAP, uv_sets).rgb;

    vec4 factors = map_texel(material, METALLIC_ROUGHNESS_TEXTURE_MAP, uv_sets);
    k.roughness *= factors.g;
    k.metallic *= factors.b;
    // With the default lights, ambient stands for the environment's diffuse light. A metal has none.
    if (ANY_METALLIC != 0 && has_flag(record, SEES_RIG_ENVIRONMENT)) k.ambient *= 1.0 - k.metallic;

    if (has_map(material, OCCLUSION_TEXTURE_MAP)) {
        float open = map_texel(material, OCCLUSION_TEXTURE_MAP, uv_sets).r;
        k.occlusion = mix(1.0, open, record.occlusion_strength);
    }
    k.tangent = unit(tangent.xyz);
#if REFLECTION_LAYERED
    apply_layers(k, material, n, tangent, uv_sets);
#endif
    if (has_map(material, NORMAL_TEXTURE_MAP)) {
        vec3 texel = map_texel(material, NORMAL_TEXTURE_MAP, uv_sets).rgb;
        n = apply_normal_map(n, tangent, texel, record.normal_strength);
    }
    return Mapped(k, n, base.rgb, k.opacity * base.a);
}
