// Lines over the picture: polygon edges, normals and light markers.
#include "lib/camera.glsl"

in vec3 in_position;
in vec3 in_normal;  // the far end of a normal's line moves along it; zero for any other end
in vec3 in_color;
in mat4x3 in_view_from_model;
in mat3 in_normal_matrix;

uniform float normal_length;

flat out vec3 line_color;

void main() {
    vec3 view_point = in_view_from_model * vec4(in_position, 1.0);
    view_point += normal_length * unit(in_normal_matrix * in_normal);
    gl_Position = clip_from_view * vec4(view_point, 1.0);
#if ON_TOP
    gl_Position.z = 0.0;  // the clip planes fit the objects, and a light may lie beyond them
#endif
    line_color = in_color;
}
