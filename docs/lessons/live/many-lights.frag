#version 330 core
uniform float red = 1.0;  // 0 to 1
uniform float green = 1.0;  // 0 to 1
uniform float blue = 1.0;  // 0 to 1
uniform float k_e = 0.0;  // 0 to 0.5
uniform vec4 light_position[8];
uniform vec3 light_diffuse[8], material_diffuse;
in vec3 surface_normal;
out vec4 frag_color;

void main() {
    vec3 n = normalize(surface_normal);
    vec3 dimmers = vec3(red, green, blue);
    vec3 color = vec3(k_e);
    for (int i = 0; i < 3; ++i) {
        vec3 l = light_position[i].xyz;
        vec3 L_d = dimmers[i] * light_diffuse[i];
        float lambert = max(0.0, dot(n, l));
        color += material_diffuse * L_d * lambert;
    }
    frag_color = vec4(color, 1.0);
}
