#version 330 core
uniform float light_angle = 40.0;  // 0 to 180
uniform float k_s = 0.6;  // 0 to 1
uniform float alpha = 20.0;  // 1 to 100
uniform bool blinn = false;
uniform bool test_n_l = true;
uniform vec3 material_diffuse;
in vec3 p, surface_normal;
out vec4 frag_color;

void main() {
    float angle = radians(light_angle);
    vec3 l = vec3(-sin(angle), 0.0, cos(angle));
    vec3 n = normalize(surface_normal);
    vec3 v = normalize(-p);
    vec3 r = 2.0 * dot(n, l) * n - l;
    vec3 h = normalize(l + v);

    float cosine = blinn ? dot(n, h) : dot(r, v);
    float S = pow(max(0.0, cosine), alpha);
    if (test_n_l && dot(n, l) <= 0.0) S = 0.0;

    float diffuse = 0.1 + max(0.0, dot(n, l));
    vec3 color = material_diffuse * diffuse + k_s * S;
    frag_color = vec4(color, 1.0);
}
