// For llvmpipe: where every shininess is a whole number below 256, highlights are raised to it by
// squaring. A GPU has log2() and exp2() in hardware. llvmpipe waits for two long polynomials.
// The lights come first, since a spot's exponent may be any number.
#include "lib/lights.glsl"

// A user's shader and the albedo's quadrature choose exponents of their own.
#if WHOLE_EXPONENTS && !USER_REFLECTION && !INTEGRATES_ALBEDO
float whole_cosine_power(vec3 a, vec3 b, float exponent) {
    float power = 1.0;
    float factor = max(dot(a, b), 0.0);
    for (int bit = 0; bit < 8; ++bit) {
        power = (int(exponent) & 1 << bit) != 0 ? power * factor : power;
        factor *= factor;
    }
    return power;
}

// The code that follows this file calls it instead.
#define cosine_power whole_cosine_power
#endif
