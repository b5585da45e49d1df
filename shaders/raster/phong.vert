// Phong shading (1975): take each vertex to view space, and let the rasteriser interpolate its
// position and its normal. phong.frag then lights each fragment.
#include "lib/camera.glsl"  // clip_from_view, the projection P
#include "raster/vertex.glsl"

in vec4 in_position;
in vec3 in_normal;
in mat4x3 in_view_from_model;  // MV, less its last row
in mat3 in_normal_matrix;      // the inverse transpose of MV's upper 3x3

SMOOTH out vec4 view_position;
SMOOTH out vec3 view_normal;

void main() {
    vec3 position = in_view_from_model * in_position;
    gl_Position = clip_from_view * vec4(position, 1.0);
    view_position = vec4(position, in_position.w);
    view_normal = unit(in_normal_matrix * in_normal);
    pass_on_attributes(in_view_from_model, in_normal_matrix);
}
