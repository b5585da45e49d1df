// What a sample of the target holds: its colour, unless renderer/methods/raster/packed_samples.py
// asks for half the bytes.
#if PACKED_SAMPLES
// The bits of one float: ten for the square root of each channel, which keeps the darks fine, and
// one for coverage. With more steps, the brightest blues would be NaN.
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
#else
vec4 to_sample(vec4 color) {
    return color;
}

vec4 from_sample(vec4 texel) {
    return texel;
}
#endif
