// The second half of a material's record, which only the model `layered` reads, and its maps.
#include "lib/material_record.glsl"

struct LayersRecord {
    vec3 specular_color;
    float specular_strength;
    vec3 sheen;
    float sheen_roughness;
    float clearcoat;
    float clearcoat_roughness;
    float clearcoat_normal_strength;
    float glass;  // glTF's transmission
    float iridescence;
    float film_ior;
    vec2 film_thickness;
    float anisotropy;
    float anisotropy_rotation;  // in radians
    float thickness;
    float glass_tint;
};

LayersRecord layers_record(int material) {
    vec4 floats[5] = vec4[](
        material_floats(material, 8), material_floats(material, 9), material_floats(material, 10),
        material_floats(material, 11), material_floats(material, 12));
    return LayersRecord(
        floats[0].xyz, floats[0].w,
        floats[1].xyz, floats[1].w,
        floats[2].x, floats[2].y, floats[2].z, floats[2].w,
        floats[3].x, floats[3].y, floats[3].zw,
        floats[4].x, floats[4].y, floats[4].z, floats[4].w);
}
