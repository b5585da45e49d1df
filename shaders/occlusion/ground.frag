// The share of the ground's light that the objects take away.
#include "occlusion/share.glsl"

uniform sampler2D soft_light, hard_light;  // from the wide pattern; only the first is filtered
uniform sampler2D close_light;             // soft light again, from the narrow pattern
uniform sampler2D penumbra, smooth_penumbra;
uniform ivec2 corner;  // of these textures, in the picture
uniform vec2 picture_size;
uniform float opacity;
uniform bool fades;

layout(location = 0) out float out_shadow;

// Any object hides a little of the sky from all of an endless floor. This much is not shown.
const float FAINTEST = 0.004;
// A style thins the shadows that are fainter than about this, which keeps the page white.
const float FAINT = 0.12;

vec4 here(sampler2D image) {
    return texelFetch(image, ivec2(gl_FragCoord.xy), 0);
}

// 0 at the picture's edges.
float vignette() {
    vec2 pixel = vec2(corner) + floor(gl_FragCoord.xy);
    vec2 inset = min(pixel, picture_size - 1.0 - pixel);
    vec2 each_way = smoothstep(0.0, 0.15 * min(picture_size.x, picture_size.y), inset);
    return each_way.x * each_way.y;
}

void main() {
    float soft_share = mix(here(smooth_penumbra).y, share(here(close_light).xy), here(penumbra).z);
    float shadow = 1.0 - share(vec2(soft_share, 1.0) * here(soft_light).y + here(hard_light).xy);
    if (fades) shadow *= (1.0 + FAINT) * shadow / (shadow + FAINT);
    shadow = opacity * clamp((shadow - FAINTEST) / (1.0 - FAINTEST), 0.0, 1.0);
    out_shadow = fades ? shadow * vignette() : shadow;
}
