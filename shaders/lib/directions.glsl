// Directions about the z axis, for sampling.
#include "lib/math.glsl"

vec3 on_cone(float cosine, float turns) {
    float sine = sqrt(max(1.0 - cosine * cosine, 0.0));
    return vec3(sine * cos(2.0 * PI * turns), sine * sin(2.0 * PI * turns), cosine);
}

// The same from 1 - the cosine, which keeps its precision in the narrowest cone.
vec3 on_narrow_cone(float drop, float turns) {
    return vec3(sqrt(max(drop * (2.0 - drop), 0.0)) * on_cone(0.0, turns).xy, 1.0 - drop);
}

// From two uniform numbers, with a density in proportion to cosine^exponent.
vec3 on_cosine_lobe(float exponent, vec2 u) {
    return on_cone(pow(u.x, 1.0 / (exponent + 1.0)), u.y);
}
