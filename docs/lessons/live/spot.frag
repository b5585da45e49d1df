#version 330 core
uniform float cutoff_degrees = 25.0;  // 1 to 60
uniform float exponent = 8.0;  // 0 to 100
uniform vec4 light_position[8];
uniform vec3 light_direction[8], material_diffuse;
in vec3 p, surface_normal;
out vec4 frag_color;

void main() {
    vec3 l = normalize(light_position[0].xyz - p);
    vec3 n = normalize(surface_normal);

    float cosine = dot(-l, light_direction[0]);
    float cutoff = cos(radians(cutoff_degrees));
    float f = 0.0;
    if (cosine >= cutoff) f = pow(cosine, exponent);

    float light = 0.02 + f * max(0.0, dot(n, l));
    frag_color = vec4(material_diffuse * light, 1.0);
}
