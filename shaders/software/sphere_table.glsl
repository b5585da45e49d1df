// The table of small spheres that renderer/methods/raster/software/sphere_points.py draws in two passes.
#include "lib/camera.glsl"

uniform usampler2D spheres;
uniform vec2 target_size;

// Its centre in view space, and its radius.
vec4 sphere_at(int row) {
    return uintBitsToFloat(texelFetch(spheres, ivec2(row & 8191, row >> 13), 0));
}

// Its centre in pixels, and the radii in one pixel.
vec4 on_target(vec4 sphere) {
    vec4 clip_center = clip_from_view * vec4(sphere.xyz, 1.0);
    vec2 pixels_per_unit = 0.5 * target_size * vec2(clip_from_view[0].x, clip_from_view[1].y);
    vec2 center = 0.5 * target_size * (clip_center.xy / clip_center.w + 1.0);
    return vec4(center, clip_center.w / (sphere.w * pixels_per_unit));
}
