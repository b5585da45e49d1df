// A sample of four bytes in place of eight: see renderer/methods/raster/software/__init__.py.
// It is the bits of one float: ten for the square root of each channel, which keeps the darks fine,
// and one for coverage. With more steps, the brightest blues would be NaN.
const float PACKED_STEPS = 1015.0;

vec4 to_sample(vec4 color) {
    ivec3 steps = ivec3(sqrt(color.rgb) * PACKED_STEPS + 0.5);
    return vec4(intBitsToFloat(steps.r | steps.g << 10 | steps.b << 20 | int(color.a) << 30));
}

vec4 from_sample(vec4 texel) {
    ivec4 fields = ivec4(floatBitsToInt(texel.r)) >> ivec4(0, 10, 20, 30) & 1023;
    vec3 roots = vec3(fields.rgb) * (1.0 / PACKED_STEPS);
    return vec4(roots * roots, fields.a);
}

// The sRGB curve to 1/80 of a level, as a Chebyshev series in the fourth root. pow() is dearer.
vec3 encode_mean(vec3 linear) {
    vec3 q = sqrt(sqrt(linear));
    vec3 curve = -0.065081 + q * (0.199954 + q * (1.11209 + q * (-0.323432 + q * 0.076492)));
    return mix(12.92 * linear, curve, greaterThan(linear, vec3(0.0031308)));
}
