#include "lib/color.glsl"
#include "lib/math.glsl"

// Khronos PBR Neutral (2024). It takes off the 4% that a dielectric reflects, keeps colours as they
// are up to the knee, and above it compresses them and fades them to white.
vec3 neutral(vec3 color) {
    const float reflected = 0.04, knee = 0.8 - reflected, fading = 0.15;
    float least = min(min(color.r, min(color.g, color.b)), 2.0 * reflected);
    color -= least - least * least / (4.0 * reflected);
    float peak = max(max(color.r, max(color.g, color.b)), knee);
    float compressed = 1.0 - (1.0 - knee) * (1.0 - knee) / (peak + 1.0 - 2.0 * knee);
    float kept = 1.0 / (fading * (peak - compressed) + 1.0);
    return compressed * mix(vec3(1.0), color / peak, kept);
}

// From radiance to the light of the picture. `share` is how far `neutral` applies.
vec3 developed(vec3 color, float exposure, float share) {
    if (EXPOSES != 0) color *= exposure;
    if (TONEMAP_NEUTRAL != 0) color = mix(color, neutral(color), share);
    if (TONEMAP_REINHARD != 0) color /= 1.0 + color;
    if (CLAMPS != 0) color = clamp(color, 0.0, 1.0);  // a target of floats would not
    return color;
}

// The same for premultiplied radiance. Light that covers nothing, as a glint on glass, has to show.
vec4 developed_layer(vec4 layer, float exposure, float share) {
    if (CLAMPS == 0) return layer;
    float alpha = clamp(max(layer.a, largest(layer.rgb)), 0.0, 1.0);
    return alpha * vec4(developed(layer.rgb / max(alpha, 1e-6), exposure, share), 1.0);
}

// What a sample of the target holds.
vec3 stored(vec3 color) {
    return ENCODE_SRGB != 0 ? encode_srgb(min(color, 1.0)) : color;
}

vec3 tone_mapped(vec3 color, float exposure) {
    return stored(developed(color, exposure, 1.0));
}
