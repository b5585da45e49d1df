"""Right programs as students write them, each a pair of sources, and ways to spoil them."""

from .environment import ROOT

UNIFORMS = """
uniform int light_count;
uniform vec4 light_position[8];
uniform vec3 light_ambient[8], light_diffuse[8], light_specular[8];
uniform vec3 light_attenuation[8], light_direction[8], scene_ambient;
uniform float light_cutoff[8], light_exponent[8], material_shininess;
uniform vec3 material_ambient, material_diffuse, material_specular, material_emission;
"""

TEXTBOOK = (
    """#version 330 core
in vec3 position, normal;
in vec2 uv;
uniform mat4 model_view, projection;
uniform mat3 normal_matrix;
out vec3 p, N;
out vec2 st;
void main() {
    p = (model_view * vec4(position, 1.0)).xyz;
    N = normal_matrix * normal;
    st = uv;
    gl_Position = projection * model_view * vec4(position, 1.0);
}
""",
    f"""#version 330 core
in vec3 p, N;
in vec2 st;
{UNIFORMS}
uniform sampler2D material_texture;
out vec4 frag_color;
void main() {{
    vec3 n = normalize(N), v = normalize(-p), texel = texture(material_texture, st).rgb;
    vec3 color = material_emission + texel * material_ambient * scene_ambient;
    for (int i = 0; i < light_count; i++) {{
        vec3 l = light_position[i].xyz;
        float f = 1.0;
        if (light_position[i].w != 0.0) {{
            float d = distance(l, p);
            l = normalize(l - p);
            vec3 abc = light_attenuation[i];
            f = 1.0 / (abc.x + abc.y * d + abc.z * d * d);
        }}
        if (light_cutoff[i] > -1.0) {{
            float c = dot(-l, light_direction[i]);
            f *= c < light_cutoff[i] ? 0.0 : pow(c, light_exponent[i]);
        }}
        float S = pow(max(dot(reflect(-l, n), v), 0.0), material_shininess);
        if (dot(n, l) <= 0.0) S = 0.0;
        vec3 ambient = material_ambient * light_ambient[i];
        vec3 diffuse = material_diffuse * light_diffuse[i] * max(dot(n, l), 0.0);
        vec3 specular = material_specular * light_specular[i] * S;
        color += f * (texel * (ambient + diffuse) + specular);
    }}
    frag_color = vec4(color, 1.0);
}}
""",
)
"""One side, no vertex colours, and branches for each kind of light."""

FIXED_FUNCTION = (
    f"""
layout(location = 0) in vec4 position;
layout(location = 1) in vec3 normal;
in vec2 uv;
uniform mat4 model_view, projection;
{UNIFORMS}
out vec4 primary, secondary;
out vec2 st;
void main() {{
    vec4 eye = model_view * position;
    vec3 n = normalize(transpose(inverse(mat3(model_view))) * normal);
    vec3 Ia = scene_ambient, Id = vec3(0), Is = vec3(0);
    for (int i = 0; i < 8; ++i) {{
        vec3 L = light_position[i].xyz - light_position[i].w * eye.xyz;
        float d = length(L);
        L /= max(d, 0.001);
        float cone = dot(L, -light_direction[i]);
        float f = min(1.0, 1.0 / dot(light_attenuation[i], vec3(1, d, d * d)));
        f *= float(cone >= light_cutoff[i]) * pow(max(cone, 0.0), light_exponent[i]);
        Ia += f * light_ambient[i];
        float lambert = dot(n, L);
        if (lambert <= 0.0) continue;
        vec3 R = 2.0 * lambert * n - L;
        Id += f * lambert * light_diffuse[i];
        Is += f * pow(clamp(dot(R, -normalize(eye.xyz)), 0.0, 1.0), material_shininess)
            * light_specular[i];
    }}
    primary = clamp(vec4(Ia * material_ambient + Id * material_diffuse, 1), 0.0, 1.0);
    secondary = clamp(vec4(Is * material_specular + material_emission, 0), 0.0, 1.0);
    st = uv;
    gl_Position = projection * eye;
}}
""",
    """
in vec4 primary, secondary;
in vec2 st;
uniform sampler2D material_texture;
layout(location = 0) out vec4 result;
void main() { result = primary * texture(material_texture, st) + secondary; }
""",
)
"""Gouraud shading with clamps, its own normal matrix, all 8 lights, and pow(0, 0) unguarded."""

STRUCTURED = (
    """#version 330
in vec3 position, normal;
in vec2 uv;
in vec3 color;
uniform mat4 model_view, projection;
uniform mat3 normal_matrix;
out Varyings { vec3 to_eye, N, paint; vec2 st; } o;
void main() {
    o.to_eye = -vec3(model_view * vec4(position, 1));
    o.N = normalize(normal_matrix * normalize(normal));
    o.paint = color;
    o.st = uv;
    gl_Position = (projection * model_view) * vec4(position, 1);
}
""",
    f"""#version 330
precision highp float;
#define SATURATE(x) clamp(x, 0.0, 1.0)
in Varyings {{ vec3 to_eye, N, paint; vec2 st; }} o;
{UNIFORMS}
uniform sampler2D material_texture;
out vec3 rgb;
struct Light {{ vec3 l; float f; }};
Light arriving(int i) {{
    if (light_position[i].w < 0.5) return Light(normalize(light_position[i].xyz), 1.0);
    vec3 way = light_position[i].xyz / light_position[i].w + o.to_eye;
    float d = length(way), f = 1.0 / (dot(light_attenuation[i], vec3(1, d, d * d)) + 1e-5);
    float angle = acos(clamp(dot(normalize(light_direction[i]), -way / d), -1.0, 1.0));
    if (angle > acos(light_cutoff[i])) f = 0.0;
    else if (light_exponent[i] > 0.0) f *= pow(cos(angle), light_exponent[i]);
    return Light(way / d, f);
}}
void main() {{
    vec3 v = o.to_eye / (length(o.to_eye) + 1e-6), n = normalize(o.N);
    n = faceforward(n, -v, n);
    vec3 base = o.paint * texture(material_texture, o.st).rgb;
    rgb = base * material_ambient * scene_ambient;
    for (int i = light_count - 1; i >= 0; --i) {{
        Light L = arriving(i);
        float cosine = SATURATE(dot(n, L.l));
        float S = sign(cosine) * pow(SATURATE(dot(n, normalize(L.l + v))), material_shininess);
        rgb += L.f * base * material_ambient * light_ambient[i];
        rgb += L.f * base * material_diffuse * light_diffuse[i] * cosine;
        rgb += L.f * material_specular * light_specular[i] * S;
    }}
    rgb = SATURATE(rgb + material_emission);
}}
""",
)
"""Blinn-Phong with a block, a struct, angles, epsilons and a vec3 output."""


def starter(mode):
    """Two sides, vertex colours, the orthographic viewer, and no branches."""
    return tuple((ROOT / f"assets/{mode}-program.{end}").read_text() for end in ("vert", "frag"))


def changed(program, old, new):
    assert any(old in source for source in program), old
    return tuple(source.replace(old, new) for source in program)
