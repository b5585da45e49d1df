// A material's layers, with their maps applied. Each map's channel is the one that glTF gives it.
#include "layers/record.glsl"

// It roughens the surface along a direction in the tangent plane.
void apply_anisotropy(inout Material k, int material, vec3 n, vec4 tangent, vec4 uv_sets) {
    LayersRecord record = layers_record(material);
    vec3 texel = vec3(1.0, 0.5, 1.0);
    if (has_map(material, ANISOTROPY_TEXTURE_MAP)) {
        texel = map_texel(material, ANISOTROPY_TEXTURE_MAP, uv_sets).rgb;
    }
    float c = cos(record.anisotropy_rotation), s = sin(record.anisotropy_rotation);
    vec2 along = mat2(c, s, -s, c) * (2.0 * texel.rg - 1.0);
    vec3 t = unit(tangent.xyz - dot(tangent.xyz, n) * n);
    k.tangent = unit(along.x * t + along.y * sign(tangent.w) * cross(n, t));
    k.layers.anisotropy = record.anisotropy * texel.b;
    k.roughness.x = sqrt(mix(k.roughness.x * k.roughness.x, 1.0, k.layers.anisotropy * k.layers.anisotropy));
}

// n is the mesh's own normal, before the base's normal map.
void apply_layers(inout Material k, int material, vec3 n, vec4 tangent, vec4 uv_sets) {
    LayersRecord record = layers_record(material);
    float ior = material_record(material).ior, head_on = (ior - 1.0) / (ior + 1.0);
    vec3 tint = record.specular_color * map_texel(material, SPECULAR_COLOR_TEXTURE_MAP, uv_sets).rgb;
    k.layers.f90 = record.specular_strength * map_texel(material, SPECULAR_STRENGTH_TEXTURE_MAP, uv_sets).a;
    k.layers.f0 = min(head_on * head_on * tint, 1.0) * k.layers.f90;
    k.layers.eta = ior;
    if (ANY_TRANSMISSION != 0 && record.glass > 0.0) k.layers.f90 *= interface_strength(ior);
    if (ANY_ANISOTROPY != 0) apply_anisotropy(k, material, n, tangent, uv_sets);
    if (ANY_IRIDESCENCE != 0) {
        float place = map_texel(material, IRIDESCENCE_THICKNESS_TEXTURE_MAP, uv_sets).g;
        k.layers.film_thickness = mix(record.film_thickness.x, record.film_thickness.y, place);
        k.layers.film_ior = record.film_ior;
        k.layers.iridescence = record.iridescence * map_texel(material, IRIDESCENCE_TEXTURE_MAP, uv_sets).r;
        if (k.layers.film_thickness <= 0.0) k.layers.iridescence = 0.0;
    }
    if (ANY_SHEEN != 0) {
        k.layers.sheen = record.sheen * map_texel(material, SHEEN_TEXTURE_MAP, uv_sets).rgb;
        k.layers.sheen_roughness = record.sheen_roughness * map_texel(material, SHEEN_ROUGHNESS_TEXTURE_MAP, uv_sets).a;
    }
    if (ANY_CLEARCOAT != 0) {
        k.layers.clearcoat = record.clearcoat * map_texel(material, CLEARCOAT_TEXTURE_MAP, uv_sets).r;
        k.layers.clearcoat_roughness =
            record.clearcoat_roughness * map_texel(material, CLEARCOAT_ROUGHNESS_TEXTURE_MAP, uv_sets).g;
        k.layers.clearcoat_normal = n;
        if (has_map(material, CLEARCOAT_NORMAL_TEXTURE_MAP)) {
            vec3 texel = map_texel(material, CLEARCOAT_NORMAL_TEXTURE_MAP, uv_sets).rgb;
            k.layers.clearcoat_normal = apply_normal_map(n, tangent, texel, record.clearcoat_normal_strength);
        }
    }
    if (ANY_TRANSMISSION != 0) {
        k.layers.transmission = record.glass * map_texel(material, TRANSMISSION_TEXTURE_MAP, uv_sets).r;
        k.ambient *= 1.0 - (1.0 - k.metallic) * k.layers.transmission;
        k.layers.tint = record.glass_tint;
        // A map makes a solid thinner, but never a thin wall.
        k.layers.thickness = record.thickness * max(map_texel(material, THICKNESS_TEXTURE_MAP, uv_sets).g, 1e-6);
    }
}
