// What both stages of a user's program may read. They are in the world's units and the right way up,
// as a plain OpenGL program has them. The user's declarations of these names are left out.
#include "lib/lights.glsl"
#include "lib/material_record.glsl"
#include "raster/varyings.glsl"

const int MOST_LIGHTS = 8;

mat4 model_view, projection;
mat3 normal_matrix;
float time;
int light_count;
vec4 light_position[MOST_LIGHTS];
vec3 light_ambient[MOST_LIGHTS], light_diffuse[MOST_LIGHTS], light_specular[MOST_LIGHTS];
vec3 light_attenuation[MOST_LIGHTS], light_direction[MOST_LIGHTS];
float light_cutoff[MOST_LIGHTS], light_exponent[MOST_LIGHTS];
vec3 material_ambient, material_diffuse, material_specular, material_emission;
float material_shininess;
uniform sampler2D material_texture;

SMOOTH_AT_CENTER VARYING vec4 clip_position;  // the user's gl_Position
#if FRAGMENTS_READ_MATRICES
flat VARYING mat4x3 flat_model_view;
flat VARYING mat3 flat_normal_matrix;
#endif

// By this, the user's clip coordinates are larger than ours.
float clip_unit() {
    return is_orthographic_view() ? 1.0 : view_unit;
}

void load_projection() {
    for (int i = 0; i < 4; ++i) {
        vec4 column = clip_from_view[i] * (i < 3 ? clip_unit() / view_unit : clip_unit());
        projection[i] = vec4((column.xy - tile_from_clip.zw * column.w) / tile_from_clip.xy, column.zw);
    }
}

void load_lights() {
    light_count = min(LIGHT_COUNT, MOST_LIGHTS);
    for (int i = 0; i < MOST_LIGHTS; ++i) {
        Light L = Light(vec4(0.0, 0.0, 1.0, 0.0), vec3(0.0, 0.0, -1.0), -1.0, vec3(0.0), 0.0, vec3(0.0), 0.0,
                        vec3(0.0), 0.0, vec3(1.0, 0.0, 0.0), 0.0, vec3(0.0), 0.0, vec3(0.0), 0.0);
#if LIGHT_COUNT > 0
        if (i < LIGHT_COUNT) L = lights[min(i, LIGHT_COUNT - 1)];
#endif
        light_position[i] = L.view_position * (L.view_position.w > 0.0 ? vec4(vec3(view_unit), 1.0) : vec4(1.0));
        light_ambient[i] = L.ambient;
        light_diffuse[i] = float(TERM_DIFFUSE) * L.diffuse;
        light_specular[i] = float(TERM_SPECULAR) * L.specular;
        light_attenuation[i] = L.attenuation / vec3(1.0, view_unit, view_unit * view_unit);
        if (is_area(L)) light_attenuation[i] = vec3(1.0, 0.0, 0.0);
        light_direction[i] = L.view_axis;
        light_cutoff[i] = max(L.cos_cutoff, -1.0);
        light_exponent[i] = L.spot_exponent;
    }
}

void load_uniforms(MaterialRecord record) {
    load_projection();
    load_lights();
    time = seconds;
    material_ambient = record.ambient;
    material_diffuse = record.diffuse;
    material_specular = record.specular;
    material_emission = record.emission;
    material_shininess = record.shininess;
}
