// Copies a tile to its place in a larger target.
uniform sampler2D picture;
uniform ivec2 corner;

layout(location = 0) out vec4 out_texel;

void main() {
    out_texel = texelFetch(picture, ivec2(gl_FragCoord.xy) - corner, 0);
}
