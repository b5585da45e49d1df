// The camera's rays.
#include "lib/camera.glsl"
#include "trace/intersect.glsl"
#include "trace/lens.glsl"

uniform ivec2 tile_corner;
uniform vec4 window;  // the picture's top left in view space, and the step of one pixel
uniform vec2 depth_range;
uniform bool is_orthographic;

ivec2 pixel() {
    ivec2 fragment = ivec2(gl_FragCoord.xy);
#ifdef PATTERN_PERIOD
    // Fragments that run together are at one place of the pattern, so their rays are parallel.
    int run = TILE_SIDE / PATTERN_PERIOD;
    fragment = fragment % run * PATTERN_PERIOD + fragment / run;
#endif
    return tile_corner + fragment;
}

Ray camera_ray(vec2 within_pixel) {
    vec2 at = window.xy + window.zw * (vec2(pixel()) + within_pixel);
#if DISTORTS
    at = undistorted(at * vec2(1.0, -1.0)) * vec2(1.0, -1.0);
#endif
    vec3 direction = is_orthographic ? vec3(0.0, 0.0, -1.0) : unit(vec3(at, -1.0));
    vec2 range = depth_range / -direction.z;
    return Ray(vec3(is_orthographic ? at : vec2(0.0), 0.0), direction, range.x, range.y, CAMERA_RAY);
}
