#version 330 core
// Squashes the mesh, and leaves its normal to the fragment shader.
uniform float height = 0.3;  // 0.05 to 1.5
uniform mat4 model_view, projection;
in vec3 position, normal;
out vec3 mesh_normal;

void main() {
    vec3 squashed = position * vec3(1.0, height, 1.0);
    mesh_normal = normal;
    gl_Position = projection * model_view * vec4(squashed, 1.0);
}
