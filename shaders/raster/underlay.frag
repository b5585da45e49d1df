// A premultiplied picture, to go over the background.
uniform sampler2D underlay;
uniform float pixels_per_fragment;

layout(location = 0) out vec4 out_color;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy * pixels_per_fragment);
    out_color = texelFetch(underlay, min(pixel, textureSize(underlay, 0) - 1), 0);
}
