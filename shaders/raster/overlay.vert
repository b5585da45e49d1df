// Lines over the picture: polygon edges, normals and light markers.
#include "lib/camera.glsl"

in vec3 in_position;
in vec3 in_normal;        // the far end of a normal's line moves along it; zero for any other end
in vec3 in_other_normal;  // the same for the line's other end
in vec3 in_color;
in mat4x3 in_view_from_model;
in mat3 in_normal_matrix;

uniform float given_length, view_scale;  // of a normal, in the world; or else 0
uniform float default_length;            // in view space

flat out vec3 line_color;

vec3 end_along(vec3 normal) {
    float normal_length = given_length > 0.0 ? given_length / view_scale : default_length;
    return in_view_from_model * vec4(in_position, 1.0) + normal_length * unit(in_normal_matrix * normal);
}

#define OTHER_END end_along(in_other_normal)

void main() {
    gl_Position = clip_from_view * vec4(end_along(in_normal), 1.0);
#if ON_TOP
    gl_Position.z = 0.0;  // the clip planes fit the objects, and a light may lie beyond them
#endif
    line_color = in_color;
}
