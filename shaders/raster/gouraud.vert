// Gouraud shading (1971): light each vertex, and let the rasteriser interpolate the colour.
// Flat shading is the same program with a `flat` varying, so a polygon has one colour.
#include "lib/camera.glsl"    // clip_from_view, the projection P
#include "lib/lighting.glsl"  // illuminate()
#include "raster/vertex.glsl"

in vec4 in_position;
in vec3 in_normal;
in mat4x3 in_view_from_model;  // MV, less its last row
in mat3 in_normal_matrix;      // the inverse transpose of MV's upper 3x3

// A colour for each side, in two parts: a texture multiplies the body, and not the rest.
#if SHADING_FLAT
in vec3 in_anchor;  // the point at which the whole polygon is lit; in_normal is its normal there
flat out vec3 front_body, front_rest, back_body, back_rest;
#else
SMOOTH out vec3 front_body, front_rest, back_body, back_rest;
#endif

// Gouraud shading needs neither of these. Shadows and the depth and normal outputs do.
SMOOTH out vec4 view_position;
SMOOTH out vec3 view_normal;

// As in fixed-function OpenGL, a lit colour is clamped before it is interpolated.
Lit clamped(Lit lit) {
    if (!TEXTURE_TINTS) lit = Lit(lit.body + lit.rest, vec3(0.0));
    return Lit(clamp(lit.body, 0.0, 1.0), clamp(lit.rest, 0.0, 1.0));
}

void main() {
    vec3 position = in_view_from_model * in_position;
    vec3 n = unit(in_normal_matrix * in_normal);
    gl_Position = clip_from_view * vec4(position, 1.0);
    view_position = vec4(position, in_position.w);
    view_normal = n;

#if SHADING_FLAT
    position = in_view_from_model * vec4(in_anchor, 1.0);
#endif
    Material k = vertex_material(position, n);
    Lit front = clamped(illuminate(k, position, n, WITHOUT_SHADOWS));
    Lit back = front;
    if (TWO_SIDED != 0) back = clamped(illuminate(k, position, -n, WITHOUT_SHADOWS));

    front_body = front.body;
    front_rest = front.rest;
    back_body = back.body;
    back_rest = back.rest;
    pass_on_attributes(in_view_from_model, in_normal_matrix);
}
