// max(0, a.b)^exponent for a whole exponent below 256, by squaring. A GPU has log2() and exp2() in
// hardware, but llvmpipe waits for two long polynomials.
float cosine_power(vec3 a, vec3 b, float exponent) {
    float power = 1.0;
    float factor = max(dot(a, b), 0.0);
    for (int bit = 0; bit < 8; ++bit) {
        power = (int(exponent) & 1 << bit) != 0 ? power * factor : power;
        factor *= factor;
    }
    return power;
}
