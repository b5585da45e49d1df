// Copies a picture to its place in a stack of pictures of that size.
uniform sampler2D picture;

layout(location = 0) out vec4 out_texel;

void main() {
    out_texel = texelFetch(picture, ivec2(gl_FragCoord.x, int(gl_FragCoord.y) % textureSize(picture, 0).y), 0);
}
