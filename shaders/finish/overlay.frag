// A drawing over the picture, blended as a painting program does: in the encoded values.
#include "finish/over.glsl"

uniform sampler2D picture, in_dark_ink, in_light_ink;
uniform ivec2 corner;  // of the drawing

flat in int is_on_dark;

layout(location = 0) out vec4 out_color;

void main() {
    out_color = texelFetch(picture, ivec2(gl_FragCoord.xy), 0);
    ivec2 pixel = ivec2(gl_FragCoord.xy) - corner;
    if (any(lessThan(pixel, ivec2(0))) || any(greaterThanEqual(pixel, textureSize(in_dark_ink, 0)))) return;
    out_color = over(is_on_dark != 0 ? texelFetch(in_light_ink, pixel, 0) : texelFetch(in_dark_ink, pixel, 0), out_color);
}
