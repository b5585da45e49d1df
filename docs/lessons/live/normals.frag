#version 330 core
uniform float height = 0.3;  // 0.05 to 1.5
uniform bool inverse_transpose = false;
uniform mat4 model_view;
uniform vec4 light_position[8];
uniform vec3 material_diffuse;
in vec3 mesh_normal;
out vec4 frag_color;

void main() {
    mat3 M = mat3(model_view);
    M[1] *= height;  // as the positions are squashed

    if (inverse_transpose) M = transpose(inverse(M));
    vec3 n = normalize(M * mesh_normal);

    vec3 l = light_position[0].xyz;
    float light = 0.05 + max(0.0, dot(n, l));
    frag_color = vec4(material_diffuse * light, 1.0);
}
