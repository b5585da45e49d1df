#version 330 core
// Phong shading: hand on the position and the normal, for the rasteriser to interpolate.
in vec3 position, normal;
in vec2 uv;
in vec4 color;
uniform mat4 model_view, projection;
uniform mat3 normal_matrix;
out vec4 view_position;
out vec3 view_normal, vertex_color;
out vec2 texture_uv;

void main() {
    view_position = model_view * vec4(position, 1.0);
    view_normal = normalize(normal_matrix * normal);
    vertex_color = color.rgb;
    texture_uv = uv;
    gl_Position = projection * view_position;
}
