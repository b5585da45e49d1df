#version 330 core
// Gouraud shading: light each vertex, and let the rasteriser interpolate the colour.
in vec3 position, normal;
in vec2 uv;
in vec4 color;
uniform mat4 model_view, projection;
uniform mat3 normal_matrix;
uniform int light_count;
uniform vec4 light_position[8];
uniform vec3 light_ambient[8], light_diffuse[8], light_specular[8];
uniform vec3 light_attenuation[8], light_direction[8], scene_ambient;
uniform float light_cutoff[8], light_exponent[8], material_shininess;
uniform vec3 material_ambient, material_diffuse, material_specular, material_emission;
uniform sampler2D material_texture;
out vec3 front_body, front_rest, back_body, back_rest;  // a texture multiplies the body
out vec2 texture_uv;

void light(vec3 p, vec3 n, out vec3 body, out vec3 rest) {
    vec3 v = projection[2].w == 0.0 ? vec3(0.0, 0.0, 1.0) : normalize(-p);  // orthographic or not
    vec3 k_a = material_ambient * color.rgb, k_d = material_diffuse * color.rgb;
    body = k_a * scene_ambient;
    rest = material_emission;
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
    body = min(body, 1.0);  // as in fixed-function OpenGL: each part with a texture, else their sum
    rest = min(rest, textureSize(material_texture, 0) == ivec2(1) ? 1.0 - body : vec3(1.0));
}

void main() {
    vec3 p = (model_view * vec4(position, 1.0)).xyz, n = normalize(normal_matrix * normal);
    light(p, n, front_body, front_rest);
    light(p, -n, back_body, back_rest);
    texture_uv = uv;
    gl_Position = projection * model_view * vec4(position, 1.0);
}
