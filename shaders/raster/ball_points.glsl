// The table of small balls that renderer/methods/raster/ball_points.py draws in two passes.
#include "lib/camera.glsl"

uniform usampler2D balls;
uniform vec2 target_size;

// Its centre in view space, and its radius.
vec4 ball_at(int row) {
    return uintBitsToFloat(texelFetch(balls, ivec2(row & 8191, row >> 13), 0));
}

// Its centre in pixels, and the radii in one pixel.
vec4 on_target(vec4 ball) {
    vec4 clip_center = clip_from_view * vec4(ball.xyz, 1.0);
    vec2 pixels_per_unit = 0.5 * target_size * vec2(clip_from_view[0].x, clip_from_view[1].y);
    vec2 center = 0.5 * target_size * (clip_center.xy / clip_center.w + 1.0);
    return vec4(center, clip_center.w / (ball.w * pixels_per_unit));
}
