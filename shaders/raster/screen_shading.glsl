// What renderer/methods/screen_shading.py found at each pixel's centre: the shares of the sky and of
// the area lights that arrive there, the depth, and a cloud's relief.
uniform sampler2D screen_shading;
uniform float pixels_per_fragment;

vec4 shading_at(ivec2 offset) {
    ivec2 pixel = ivec2(gl_FragCoord.xy * pixels_per_fragment) + offset;
    return texelFetch(screen_shading, clamp(pixel, ivec2(0), textureSize(screen_shading, 0) - 1), 0);
}

// At an edge the centre may show another surface. A neighbour at this depth then stands in, so that
// neither gets a halo from the other.
vec2 shares_arriving(float depth) {
    vec4 own = shading_at(ivec2(0));
    float slack = 1.5 * fwidth(depth) / pixels_per_fragment, least = abs(own.z - depth) - slack;
    for (int i = 0; i < 8; ++i) {
        int place = i + i / 4;
        vec4 other = shading_at(ivec2(place % 3, place / 3) - 1);
        if (abs(other.z - depth) < least) {
            least = abs(other.z - depth);
            own = other;
        }
    }
    return own.xy;
}
