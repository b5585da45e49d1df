// A picture over what lies behind it, blended in linear light.
#include "lib/color.glsl"
#include "finish/over.glsl"

uniform sampler2D picture, backdrop;

layout(location = 0) out vec4 out_color;

void main() {
    vec4 front = texelFetch(picture, ivec2(gl_FragCoord.xy), 0);
    vec4 back = clamped_texel(backdrop, ivec2(gl_FragCoord.xy));
    if (PICTURE_IS_SRGB != 0) front.rgb = decode_srgb(front.rgb);
    if (BACKDROP_IS_SRGB != 0) back.rgb = decode_srgb(back.rgb);
    out_color = over(front, back);
    if (PICTURE_IS_SRGB != 0) out_color.rgb = encode_srgb(out_color.rgb);
}
