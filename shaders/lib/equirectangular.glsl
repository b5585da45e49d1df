#include "lib/math.glsl"

// The picture's top is +y, and its middle is -z. The nudge outweighs rounding at a pole, which has no
// longitude, so that a level floor reads one texel all over.
vec2 equirectangular(vec3 d) {
    return vec2(0.5 + atan(d.x, 1e-5 - d.z) / (2.0 * PI), atan(length(d.xz), d.y) / PI);
}
