// For llvmpipe: the uniforms that every lit fragment reads, sent to it as flat varyings.
// Up to Mesa 23.0 it reads a fragment's uniforms lane by lane, and a flat varying only once.
// The values are the same, and the linker drops those that go unused.
#include "lib/lights.glsl"
#include "raster/materials.glsl"

#if CARRIES_UNIFORMS
flat VARYING vec4 carried_light_positions[LIGHT_COUNT];
flat VARYING vec3 carried_light_colors[LIGHT_COUNT];
flat VARYING vec3 carried_scene_ambient;
flat VARYING vec3 carried_ambient, carried_diffuse, carried_specular;
flat VARYING float carried_shininess;

#if FRAGMENT_STAGE
Light carried_light(int i) {
    Light light = lights[i];
    light.view_position = carried_light_positions[i];
    light.diffuse = carried_light_colors[i];
    return folded(light);
}

MaterialRecord carried_record(int material) {
    MaterialRecord record = material_record(material);
#if !MATERIAL_PER_INSTANCE
    record.ambient = carried_ambient;
    record.diffuse = carried_diffuse;
    record.specular = carried_specular;
    record.shininess = carried_shininess;
#endif
    return record;
}

// The code that follows this file reads these instead.
#define light_at carried_light
#define material_record carried_record
#define scene_ambient carried_scene_ambient
#else
// `one` is a 1 that the linker cannot see, or it would turn the material back into uniforms.
void carry_uniforms(float one) {
    for (int i = 0; i < LIGHT_COUNT; ++i) {
        carried_light_positions[i] = lights[i].view_position;
        carried_light_colors[i] = lights[i].diffuse;
    }
    carried_scene_ambient = scene_ambient;
#if !MATERIAL_PER_INSTANCE
    MaterialRecord record = material_record(0);
    carried_ambient = one * record.ambient;
    carried_diffuse = one * record.diffuse;
    carried_specular = one * record.specular;
    carried_shininess = one * record.shininess;
#endif
}
#endif
#endif
