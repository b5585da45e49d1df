#version 330 core
uniform bool show_uv = false;
uniform bool tint_highlight = false;
uniform sampler2D material_texture;
uniform vec4 light_position[8];
in vec3 p, surface_normal;
in vec2 surface_uv;
out vec4 frag_color;

void main() {
    vec2 uv = surface_uv;
    vec3 texel = texture(material_texture, uv).rgb;
    if (show_uv) texel = vec3(uv, 0.0);
    vec3 k_s = tint_highlight ? texel : vec3(0.6);

    vec3 l = light_position[0].xyz;
    vec3 n = normalize(surface_normal);
    vec3 r = reflect(-l, n), v = normalize(-p);
    float lambert = max(0.0, dot(n, l));
    float S = pow(max(0.0, dot(r, v)), 30.0);
    if (lambert == 0.0) S = 0.0;

    vec3 color = texel * (0.1 + lambert) + k_s * S;
    frag_color = vec4(color, 1.0);
}
