#define VARYING out
#include "raster/varyings.glsl"
#include "raster/carried_uniforms.glsl"
#include "raster/materials.glsl"
#include "raster/sprites.glsl"
#include "lib/lighting.glsl"

in vec4 in_position;  // OpenGL fills in w = 1
in vec3 in_normal;
in vec4 in_uv;  // two sets
in vec4 in_color;
#if SHADING_FLAT
in vec3 in_anchor;  // the point at which the whole polygon is lit
#else
in vec4 in_tangent;
#endif
in vec3 in_weights;  // these two are for the data outputs alone
in vec3 in_face;
#if WIDE_LINES
in vec3 in_other_end;
#endif

// For each instance:
in mat4x3 in_view_from_model;  // MV, less its last row
in mat3 in_normal_matrix;      // the inverse transpose of MV's upper 3x3
in ivec4 in_numbers;           // of its material in the table, and its own; then its colour

uniform float point_size;  // or a wide line's width, or a ball's local radius
uniform vec2 nudge;  // lines are widened by drawing them several times

invariant gl_Position;  // translucent layers are found by one program and drawn by another

vec4 own_color() {
    vec4 of_instance = vec4(in_numbers.zzww >> ivec4(0, 16, 0, 16) & 0xffff) / 65535.0;
    return (MESH_COLORS != 0 ? in_color : vec4(1.0)) * (INSTANCE_COLORS != 0 ? of_instance : vec4(1.0));
}

#if LIT_PER_VERTEX
// A lit colour is clamped before it is carried across, as in fixed-function OpenGL.
Lit clamped(Lit lit) {
#if !CARRIES_TWO_PARTS
    lit = Lit(lit.body + lit.rest, vec3(0.0));
#endif
    return Lit(clamp(lit.body, 0.0, 1.0), clamp(lit.rest, 0.0, 1.0));
}

void carry_lit_colors(vec3 view_point, vec3 n) {
    Material k = material_of(material_record(in_numbers.x));
#if VERTEX_COLORS
    k = tinted(k, own_color().rgb);
#endif
#if EMISSION_TEXTURE_MAP >= 0
    k.emission = vec3(0.0);  // added for each fragment instead
#endif
    Lit front = clamped(illuminate(k, view_point, n, false));
    Lit back = front;
#if TWO_SIDED
    back = clamped(illuminate(k, view_point, -n, false));
#endif
    front_body = front.body;
    back_body = back.body;
#if CARRIES_TWO_PARTS
    front_rest = front.rest;
    back_rest = back.rest;
#endif
}
#endif

#if CARRIES_SURFACE
void carry_surface(vec3 view_point, vec3 n) {
    view_position = vec4(view_point, in_position.w);
    view_normal = n;
#if MIRROR_OR_GLASS
    view_from_local_scale = pow(abs(determinant(mat3(in_view_from_model))), 1.0 / 3.0);
#endif
#if VERTEX_COLORS
    vertex_color = own_color();
#endif
#if TANGENTS
    mat3 linear = mat3(in_view_from_model);
    float mirrored = sign(determinant(in_normal_matrix));
    view_tangent = vec4(unit(linear * in_tangent.xyz), in_tangent.w * mirrored);
#endif
}
#endif

void main() {
    vec3 view_point = in_view_from_model * in_position;
    vec3 n = unit(in_normal_matrix * in_normal);
#if DRAWS_BALLS
    ball_radius = length(in_view_from_model[0]) * point_size;
    n = around_ball(in_view_from_model[3], ball_radius, in_position.xy);
    view_point = in_view_from_model[3] + ball_radius * n;
#endif
    gl_Position = clip_from_view * vec4(view_point, 1.0);

#if SHADING_FLAT
    carry_lit_colors(in_view_from_model * vec4(in_anchor, 1.0), n);
#elif SHADING_GOURAUD
    carry_lit_colors(view_point, n);
#endif
#if CARRIES_SURFACE
    carry_surface(view_point, n);
#endif
#if MATERIAL_PER_INSTANCE
    for (int i = 0; i < CARRIED_TEXELS; ++i) carried_material[i] = material_texel(in_numbers.x, i);
    material_number = in_numbers.x;
#endif
#if CARRIES_UNIFORMS
    carry_uniforms(in_position.w);
#endif
#if WRITES_DATA
    instance_number = in_numbers.y;
#endif
#if WRITES_FACE
    face_channel = DRAWS_BALLS != 0 ? vec3(0.0) : in_face;
#endif
#if WRITES_BARYCENTRIC
    corner_weights = DRAWS_BALLS != 0 ? vec3(0.0) : in_weights;
#endif
#if UV_SETS > 0
    uv_sets = in_uv;
#endif
#if WIDE_LINES
    vec3 view_other_end = in_view_from_model * vec4(in_other_end, 1.0);
    gl_Position = around_line(gl_Position, clip_from_view * vec4(view_other_end, 1.0), point_size);
#else
    if (DRAWS_LINES != 0) gl_Position.xy += nudge * gl_Position.w;
#endif
#if DRAWS_POINTS
    gl_PointSize = point_size;
#endif
}
