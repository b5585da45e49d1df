// What a path from the camera shows if it leaves the scene and was never reflected.
#include "trace/pixel.glsl"

uniform vec3 background;  // as a mirror shows it
uniform vec3 page_color;
#if GLASS_TINTS_PHOTOGRAPH
uniform sampler2D photograph;
uniform vec2 photograph_from_pixel;
#endif

vec3 page_here() {
#if GLASS_TINTS_PHOTOGRAPH
    return textureLod(photograph, (vec2(pixel()) + 0.5) * photograph_from_pixel, 0.0).rgb;
#else
    return page_color;
#endif
}

// For Path.sum. What all channels let through stays open, and is filled in after the tone map.
vec4 background_share(Ray ray, vec3 weight) {
    float open = -largest(-weight);
    if (GLASS_SHOWS_PAGE == 0 && (ray.kind != CAMERA_RAY || open < largest(weight))) open = 0.0;
    return vec4((weight - open) * page_here(), open);
}
