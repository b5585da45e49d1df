#version 330 core
// Phong shading: light each fragment.
in vec4 view_position;
in vec3 view_normal, vertex_color;
in vec2 texture_uv;
uniform mat4 projection;
uniform int light_count;
uniform vec4 light_position[8];
uniform vec3 light_ambient[8], light_diffuse[8], light_specular[8];
uniform vec3 light_attenuation[8], light_direction[8], scene_ambient;
uniform float light_cutoff[8], light_exponent[8], material_shininess;
uniform vec3 material_ambient, material_diffuse, material_specular, material_emission;
uniform sampler2D material_texture;
out vec4 frag_color;

void main() {
    vec3 p = view_position.xyz / view_position.w;
    vec3 v = projection[2].w == 0.0 ? vec3(0.0, 0.0, 1.0) : normalize(-p);  // orthographic or not
    vec3 n = normalize(gl_FrontFacing ? view_normal : -view_normal);
    vec3 tint = vertex_color * texture(material_texture, texture_uv).rgb;
    vec3 k_a = material_ambient * tint, k_d = material_diffuse * tint;
    vec3 body = k_a * scene_ambient, rest = material_emission;
    for (int i = 0; i < light_count; ++i) {
        vec3 to_light = light_position[i].xyz - light_position[i].w * p;
        float d = length(to_light);
        vec3 l = to_light / d, r = reflect(-l, n);
        float f = 1.0 / dot(light_attenuation[i], vec3(1.0, d, d * d));
        float spot = max(dot(-l, light_direction[i]), -1.0);
        f *= step(light_cutoff[i], spot) * pow(max(spot, 1e-30), light_exponent[i]);
        float S = dot(n, l) > 0.0 ? pow(max(dot(r, v), 1e-30), material_shininess) : 0.0;
        body += f * (k_a * light_ambient[i] + k_d * light_diffuse[i] * max(dot(n, l), 0.0));
        rest += f * material_specular * light_specular[i] * S;
    }
    frag_color = vec4(body + rest, 1.0);
}
