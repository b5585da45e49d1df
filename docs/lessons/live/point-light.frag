#version 330 core
uniform float a = 1.0;  // 0.1 to 2
uniform float b = 0.0;  // 0 to 2
uniform float c = 0.3;  // 0 to 2
uniform vec4 light_position[8];
uniform vec3 light_diffuse[8], material_diffuse;
in vec3 p, surface_normal;
out vec4 frag_color;

void main() {
    vec3 to_light = light_position[0].xyz - p;
    float d = length(to_light);
    vec3 l = to_light / d;
    vec3 n = normalize(surface_normal);

    float f = 1.0 / (a + b * d + c * d * d);

    float lambert = max(0.0, dot(n, l));
    vec3 light = 0.02 + f * light_diffuse[0] * lambert;
    frag_color = vec4(material_diffuse * light, 1.0);
}
