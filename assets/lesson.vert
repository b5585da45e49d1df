#version 330 core
// Runs once for each vertex.
in vec3 position, normal;
uniform mat4 model_view, projection;
out vec3 lit;

uniform vec3 scene_ambient, material_ambient;

// The colour of the point p, whose unit normal is n. Both are in view space.
vec3 shade(vec3 p, vec3 n) {
    vec3 color = material_ambient * scene_ambient;
    return color;
}

void main() {
    vec3 p = (model_view * vec4(position, 1.0)).xyz;
    vec3 n = normalize(mat3(model_view) * normal);
    lit = shade(p, n);
    gl_Position = projection * vec4(p, 1.0);
}
