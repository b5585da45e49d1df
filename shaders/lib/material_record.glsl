// A material as the host stores it, the same for every method. It is MATERIAL in
// renderer/shading/materials.py, field for field; layers/record.glsl has its second half.
#include "lib/material.glsl"

struct MaterialRecord {
    vec3 diffuse;  // k_d, or the base colour
    float opacity;
    vec3 specular;
    float shininess;
    vec3 emission;
    int flags;
    vec3 ambient;
    int model;
    vec2 roughness;
    float metallic;
    float occlusion_strength;
    float mirror;
    float transmission;
    float ior;
    int measured_table;
    vec3 extinction;  // of what fills the object, for a unit of length in the world
    float alpha_cutoff;
    vec3 scattering_albedo;
    float normal_strength;
};

const int MATERIAL_TEXELS = 13;
const int UNLIT = 1, THROUGH = 2, MODULATES = 4, MASKED = 8, BLENDED = 16, FILLED = 32;
const int SEES_RIG_ENVIRONMENT = 64, ROLLS_OFF = 512;  // material.glsl has the two between

bool has_flag(MaterialRecord record, int flag) {
    return (record.flags & flag) != 0;
}

// Each method supplies this. A texel whose fields go unused is never fetched.
uvec4 material_texel(int material, int texel);

vec4 material_floats(int material, int texel) {
    return uintBitsToFloat(material_texel(material, texel));
}

// Written out, since a browser's software driver would run a loop for each fragment.
MaterialRecord material_record(int material) {
    vec4 floats[8] = vec4[](
        material_floats(material, 0), material_floats(material, 1), material_floats(material, 2),
        material_floats(material, 3), material_floats(material, 4), material_floats(material, 5),
        material_floats(material, 6), material_floats(material, 7));
    return MaterialRecord(
        floats[0].xyz, floats[0].w,
        floats[1].xyz, floats[1].w,
        floats[2].xyz, int(material_texel(material, 2).w),
        floats[3].xyz, int(material_texel(material, 3).w),
        floats[4].xy, floats[4].z, floats[4].w,
        floats[5].x, floats[5].y, floats[5].z, int(material_texel(material, 5).w),
        floats[6].xyz, floats[6].w,
        floats[7].xyz, floats[7].w);
}

// The ANY_ defines turn what is the same for all of a program's materials into constants.
Material material_of(MaterialRecord record) {
    Material k = Material(
        record.ambient, record.diffuse, record.specular, record.emission, record.shininess,
        record.opacity, record.metallic, record.roughness, vec3(0.0), 1.0, record.model, 1.0,
        record.measured_table, record.flags & (DIMS_SKY | GREYS_SKY)
#if REFLECTION_LAYERED
        , NO_LAYERS
#endif
#if USER_CODE
        , SurfacePoint(vec3(0.0), vec3(0.0, 0.0, 1.0), vec2(0.0))
#endif
    );
    if (ANY_SEPARATE_AMBIENT == 0) k.ambient = k.diffuse;
    if (ANY_COLORED_SPECULAR == 0) k.specular = k.specular.rrr;
    if (ANY_EMISSION == 0) k.emission = vec3(0.0);
    if (ANY_METALLIC == 0) k.metallic = 0.0;
    return k;
}
