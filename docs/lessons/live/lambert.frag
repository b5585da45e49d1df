#version 330 core
uniform float light_angle = 50.0;  // 0 to 180
uniform float ambient = 0.1;  // 0 to 0.5
uniform bool use_max = true;
uniform vec3 material_diffuse;
in vec3 surface_normal;
out vec4 frag_color;

void main() {
    float angle = radians(light_angle);
    vec3 l = vec3(-sin(angle), 0.0, cos(angle));
    vec3 n = normalize(surface_normal);

    float cosine = dot(n, l);
    if (use_max) cosine = max(0.0, cosine);

    vec3 color = material_diffuse * (ambient + cosine);
    frag_color = vec4(color, 1.0);
}
