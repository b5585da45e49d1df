const float PI = 3.14159265;
const float ROUNDING = 1e-5;  // a bound on the error of a cosine, or of a point beside its distance

// Versions of built-in functions that are defined for every input.

// A zero vector stays zero, where normalize() gives NaN.
vec3 unit(vec3 v) {
    return v * inversesqrt(max(dot(v, v), 1e-36));
}

float largest(vec3 v) {
    return max(v.x, max(v.y, v.z));
}

float luminance(vec3 color) {
    return dot(color, vec3(0.2126, 0.7152, 0.0722));
}

// Columns: two unit vectors at right angles to the unit vector z, and z (Duff et al. 2017).
mat3 frame_around(vec3 z) {
    float side = z.z < 0.0 ? -1.0 : 1.0, a = -1.0 / (side + z.z), b = z.x * z.y * a;
    return mat3(1.0 + side * z.x * z.x * a, side * b, -side * z.x, b, side + z.y * z.y * a, -z.y, z);
}

#ifdef WHOLE_EXPONENTS
#include "software/whole_exponents.glsl"
#else
// max(0, a.b)^exponent for unit vectors, with x^0 = 1 also at x = 0, where pow() is undefined.
float cosine_power(vec3 a, vec3 b, float exponent) {
    float cosine = dot(a, b);
    float log2_cosine = log2(cosine);
#if ANY_HIGH_EXPONENT
    // Near 1 a float's last bit, raised to the 10,000th, is visible. The chord gives 1 - cosine
    // in full precision, and log(1 - x) = -x - x^2/2 is then good to 1 part in 300,000.
    float x = 0.5 * dot(a - b, a - b);
    log2_cosine = cosine > 0.997 ? -1.44269504 * (x + 0.5 * x * x) : log2_cosine;
#endif
    return cosine > 0.0 ? exp2(exponent * log2_cosine) : float(exponent == 0.0);
}
#endif
