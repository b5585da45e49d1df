// A sphere as an impostor: a square through its centre that faces the camera and covers it.
#include "lib/camera.glsl"
#include "raster/vertex.glsl"

in vec2 in_corner;
in mat4x3 in_view_from_model;

uniform float local_radius;

SMOOTH out vec3 view_square_point;
SMOOTH out vec3 sphere_offset;  // from the centre, in radii
flat out float sphere_radius;

void main() {
    vec3 center = in_view_from_model[3];
    sphere_radius = length(in_view_from_model[0]) * local_radius;
    sphere_offset = vec3(in_corner, 0.0);
    if (!is_orthographic_view()) {
        // The square spans the cone of rays that touch the sphere.
        float squared_sine = sphere_radius * sphere_radius / dot(center, center);
        sphere_offset = frame_around(unit(-center)) * sphere_offset * inversesqrt(max(1.0 - squared_sine, 1e-4));
    }
    view_square_point = center + sphere_radius * sphere_offset;
    gl_Position = clip_from_view * vec4(view_square_point, 1.0);
    pass_on_attributes(in_view_from_model, mat3(1.0));
}
