// Adds up the light of one period of the pattern along one axis, but never across an edge.
#include "occlusion/share.glsl"

uniform sampler2D sums;    // of the sky, and of the area lights
uniform sampler2D points;  // the normal in view space, and the depth
uniform ivec2 axis;
uniform float pixel_size;  // in view space, at a depth of 1
uniform bool is_orthographic;

layout(location = 0) out vec4 out_value;

bool are_one_surface(vec4 a, vec4 b, int pixels_apart) {
    float spacing = float(pixels_apart) * pixel_size * (is_orthographic ? 1.0 : min(a.w, b.w));
    bool are_near = abs(a.w - b.w) * max(abs(a.z + b.z), 0.2) < 4.0 * spacing;
    return are_near && dot(a.xyz, b.xyz) > 0.75;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 point = texelFetch(points, pixel, 0), sum = vec4(0.0);
    for (int offset = -PERIOD / 2; offset <= PERIOD / 2; ++offset) {
        ivec2 other = clamp(pixel + offset * axis, ivec2(0), textureSize(points, 0) - 1);
        bool is_inside = other == pixel + offset * axis;
        bool counts = offset == 0 || is_inside && are_one_surface(point, texelFetch(points, other, 0), abs(offset));
        // The two ends of the filter are one place in the pattern.
        float weight = abs(offset) == PERIOD / 2 ? 0.5 : 1.0;
        if (counts) sum += weight * texelFetch(sums, other, 0);
    }
    // The last axis leaves it as raster/screen_shading.glsl reads it.
    out_value = axis.x == 0 ? sum : vec4(share(sum.xy), share(sum.zw), point.w, 1.0);
}
