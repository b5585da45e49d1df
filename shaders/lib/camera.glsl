#include "lib/math.glsl"

// View space has the eye at the origin, looking along -z. Its unit of length is a power of two
// near the depth of the scene, so that squares of distances stay in range at any scale.
layout(std140) uniform Frame {
    mat4 clip_from_view;   // P
    mat3 world_from_view;  // the rotation alone
    vec3 scene_ambient;    // L_scene
    float exposure;        // a factor
    mat3 environment_from_view;
    vec3 environment_diffuse;
    vec3 environment_specular;
#if USER_CODE
    vec3 world_eye;
    float view_unit;      // the length in the world of view space's 1
    vec4 tile_from_clip;  // the scale and the offset by which clip_from_view flips and crops
    vec2 picture_size;
    float seconds;
    float user_value_bits;
    vec4 user_values[24];  // the user's own uniforms
#endif
};

#if USER_CODE
bool has_user_value(int row) {
    return (int(user_value_bits) >> row & 1) != 0;
}
#endif

#ifdef ATLAS
#include "raster/atlas.glsl"
#endif

vec3 to_viewer(vec3 view_position) {
#if INFINITE_VIEWER
    return vec3(0.0, 0.0, 1.0);
#else
    return unit(-view_position);
#endif
}

bool is_orthographic_view() {
    return clip_from_view[2].w == 0.0;
}

// A scale of 0 takes away a triangle's area, but not a point's size or a line's width.
const vec4 NOWHERE = vec4(0.0, 0.0, 2.0, 1.0);

bool is_scaled_away(mat4x3 view_from_model) {
    return mat3(view_from_model) == mat3(0.0);
}
