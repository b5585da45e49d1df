// Runs a user's vertex shader, and hands on what the passes need to follow a vertex that it has moved.
#include "raster/vertex.glsl"
#include "raster/program.glsl"

in vec4 in_position;
in vec3 in_normal;
in vec3 in_anchor;
in mat4x3 in_view_from_model;
in mat3 in_normal_matrix;

uniform vec4 mesh_from_local;  // the centre and the reach that our own vertices are stored without
uniform mat3 texture_from_uv;  // its last row is 1 for the second set of coordinates

#if POSITION_IS_VEC4
vec4 position;
#else
vec3 position;
#endif
#if COLOR_IS_VEC3
vec3 color;
#else
vec4 color;
#endif
vec3 normal, anchor;
vec2 uv;

SMOOTH out vec4 view_position;
SMOOTH out vec3 view_normal;
float distance_moved;  // in view space

#include USER_CODE

void load_attributes() {
    vec3 center = mesh_from_local.xyz;
    float reach = mesh_from_local.w;
#if POSITION_IS_VEC4
    position = vec4(center + reach * in_position.xyz, 1.0);
#else
    position = center + reach * in_position.xyz;
#endif
#if COLOR_IS_VEC3
    color = own_color().rgb;
#else
    color = own_color();
#endif
    normal = in_normal;
    anchor = center + reach * in_anchor;
    uv = (texture_from_uv * vec3(texture_from_uv[2].z == 0.0 ? in_uv.xy : in_uv.zw, 1.0)).xy;

    mat3 linear = mat3(in_view_from_model) * (view_unit / reach);
    model_view = mat4(linear);
    // in_position.w is a 1 that the compiler cannot fold away, which as_point() relies on.
    model_view[3] = vec4(view_unit * in_view_from_model[3] - linear * center, in_position.w);
    // Ours is the inverse transpose only up to a factor.
    float factor = dot(in_normal_matrix[0], linear[0]);
    normal_matrix = in_normal_matrix / (factor > 0.0 ? factor : 1.0);
}

// The point of view space that clip_from_view takes to this one.
vec3 unprojected(vec4 clip) {
    mat4 P = clip_from_view;
    if (is_orthographic_view()) return (clip.xyz / clip.w - P[3].xyz) / vec3(P[0].x, P[1].y, P[2].z);
    return vec3((clip.xy + P[2].xy * clip.w) / vec2(P[0].x, P[1].y), -clip.w);
}

void main() {
    load_uniforms(material_record(in_numbers.x));
    load_attributes();
    load_own_uniforms();
    user_main();

    clip_position = gl_Position;
    vec4 theirs = gl_Position / clip_unit();
    theirs.xy = tile_from_clip.xy * theirs.xy + tile_from_clip.zw * theirs.w;
    // Where only rounding has moved it, it covers exactly the pixels that it does in our own modes.
    vec3 unmoved = in_view_from_model * in_position;
    vec4 ours = clip_from_view * vec4(unmoved, 1.0);
    bool is_unmoved = distance(theirs, ours) <= 4e-6 * length(ours);
    gl_Position = is_unmoved ? ours : theirs;
    vec3 moved = is_unmoved ? unmoved : unprojected(theirs);
    distance_moved = distance(moved, unmoved);

    view_position = vec4(moved, in_position.w);
    view_normal = unit(in_normal_matrix * in_normal);
#if FRAGMENTS_READ_MATRICES
    flat_model_view = mat4x3(model_view);
    flat_normal_matrix = normal_matrix;
#endif
    pass_on_attributes(in_view_from_model, in_normal_matrix);
}
