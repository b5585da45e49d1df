// Runs a user's fragment shader.
#include "raster/varyings.glsl"
#include "raster/fragment.glsl"
#include "raster/program.glsl"

#define upright_dFdy(p) (sign(tile_from_clip.y) * dFdy(p))

vec4 upright_frag_coord() {
    vec2 pixel = (0.5 + 0.5 * clip_position.xy / clip_position.w) * picture_size;
    return vec4(pixel, gl_FragCoord.z, 1.0 / clip_position.w);
}

#include USER_CODE

vec3 users_color() {
    load_uniforms(material_record(material_number));
#if FRAGMENTS_READ_MATRICES
    model_view = mat4(flat_model_view);
    normal_matrix = flat_normal_matrix;
#endif
    load_own_uniforms();
    user_main();
    return USER_COLOR.rgb;
}
