#version 330 core
// Flat shading: the vertex shader has done the lighting, and only the texture is left.
flat in vec3 front_body, front_rest, back_body, back_rest;
in vec2 texture_uv;
uniform sampler2D material_texture;
out vec4 frag_color;

void main() {
    vec3 texel = texture(material_texture, texture_uv).rgb;
    frag_color = vec4(gl_FrontFacing ? texel * front_body + front_rest : texel * back_body + back_rest, 1.0);
}
