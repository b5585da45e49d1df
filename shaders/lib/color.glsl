// The exact sRGB curve (IEC 61966-2-1), for values from 0 to 1.
vec3 encode_srgb(vec3 linear) {
    vec3 curve = 1.055 * pow(max(linear, 0.0031308), vec3(1.0 / 2.4)) - 0.055;
    return mix(12.92 * linear, curve, greaterThan(linear, vec3(0.0031308)));
}

vec3 decode_srgb(vec3 encoded) {
    vec3 curve = pow((max(encoded, 0.04045) + 0.055) / 1.055, vec3(2.4));
    return mix(encoded / 12.92, curve, greaterThan(encoded, vec3(0.04045)));
}
