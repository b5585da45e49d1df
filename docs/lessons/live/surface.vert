#version 330 core
// Hands on the point and its normal, in view space.
in vec3 position, normal;
in vec2 uv;
uniform mat4 model_view, projection;
uniform mat3 normal_matrix;
out vec3 p, surface_normal;
out vec2 surface_uv;

void main() {
    p = (model_view * vec4(position, 1.0)).xyz;
    surface_normal = normalize(normal_matrix * normal);
    surface_uv = uv;
    gl_Position = projection * vec4(p, 1.0);
}
