// A distorting lens: each pixel looks up its own rays in a wider and finer pinhole picture.
#include "lib/color.glsl"
#include "finish/over.glsl"

uniform sampler2D pinhole;
uniform sampler2D corner_rays;    // through the corners of the tile's pixels, with y down
uniform vec4 pinhole_from_ray;    // scale, then offset. Texel centres are at whole numbers.

layout(location = 0) out vec4 out_texel;

vec2 ray_at(int x, int y) {
    return clamped_texel(corner_rays, ivec2(gl_FragCoord.xy) + ivec2(x, y)).xy;
}

vec2 pinhole_place(vec2 within_pixel) {
    vec2 left = mix(ray_at(0, 0), ray_at(0, 1), within_pixel.y), right = mix(ray_at(1, 0), ray_at(1, 1), within_pixel.y);
    vec2 place = mix(left, right, within_pixel.x) * pinhole_from_ray.xy + pinhole_from_ray.zw;
    return clamp(place, vec2(0.0), vec2(textureSize(pinhole, 0)) - 1.5);
}

// Linear, and weighted by alpha.
vec4 light_at(ivec2 texel) {
    vec4 color = texelFetch(pinhole, texel, 0);
    return color.a * vec4(IS_SRGB != 0 ? decode_srgb(color.rgb) : color.rgb, 1.0);
}

// In this form, equal texels give exactly their own value.
vec4 bilinear(vec2 place) {
    ivec2 texel = ivec2(place);
    vec4 a = light_at(texel), b = light_at(texel + ivec2(1, 0));
    vec4 c = light_at(texel + ivec2(0, 1)), d = light_at(texel + ivec2(1, 1));
    vec4 upper = a + (b - a) * fract(place.x), lower = c + (d - c) * fract(place.x);
    return upper + (lower - upper) * fract(place.y);
}

void main() {
    out_texel = texelFetch(pinhole, ivec2(roundEven(pinhole_place(vec2(0.5)))), 0);
#if AVERAGES
    vec4 mean = vec4(0.0);
    for (int i = 0; i < 4; ++i) mean += 0.25 * bilinear(pinhole_place(0.25 + 0.5 * vec2(i & 1, i >> 1)));
    if (mean.a > 0.0) {
        vec3 color = mean.rgb / mean.a;
        out_texel = vec4(IS_SRGB != 0 ? encode_srgb(color) : color, mean.a);
    }
#endif
}
