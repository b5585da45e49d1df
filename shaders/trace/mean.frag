// From a pixel's sums to its colour, over the ground's shadow and the background.
#include "lib/math.glsl"
#include "lib/tonemap.glsl"

uniform sampler2D sums;      // radiance, and how much showed the background
uniform vec4 sums_from_pixel;  // scale, then offset: a preview's sums are coarser than the picture
uniform sampler2D neutral_shares;  // how much of each pixel takes that tone map
uniform float samples;
uniform sampler2D underlay;  // premultiplied
uniform vec4 background;     // premultiplied
uniform float exposure_factor;

layout(location = 0) out vec4 out_color;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    ivec2 texel = ivec2(gl_FragCoord.xy * sums_from_pixel.xy + sums_from_pixel.zw);
    vec4 mean = texelFetch(sums, min(texel, textureSize(sums, 0) - 1), 0) / samples;
    float share = texelFetch(neutral_shares, min(texel, textureSize(neutral_shares, 0) - 1), 0).r;
    vec4 color = developed_layer(vec4(mean.rgb, clamp(1.0 - mean.a, 0.0, 1.0)), exposure_factor, share);
    color += (1.0 - color.a) * texelFetch(underlay, min(pixel, textureSize(underlay, 0) - 1), 0);
    color += (1.0 - color.a) * background;
    if (background.a > 0.0) color.a = 1.0;
    if (color.a > 1e-6) color.rgb /= color.a;
    out_color = vec4(IS_SRGB != 0 ? encode_srgb(min(color.rgb, 1.0)) : color.rgb, color.a);
}
