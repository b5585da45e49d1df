// The colours of a thin film (Belcour and Barla 2017), as KHR_materials_iridescence gives them.
#include "lib/fresnel.glsl"
#include "lib/math.glsl"

// The Fourier transform of the CIE's matching functions, from a fit of four Gaussians, as linear sRGB.
vec3 interference(float path_difference, vec3 shift) {
    const vec4 areas = vec4(5.4856e-13, 4.4201e-13, 5.2481e-13, 9.7470e-14) / 1.0685e-7;
    const vec4 centers = vec4(1.6810e6, 1.7953e6, 2.2084e6, 2.2399e6);
    const vec4 variances = vec4(4.3278e9, 9.3046e9, 6.6121e9, 4.5282e9);
    const mat3 srgb_from_xyz = mat3(
        3.2404542, -0.9692660, 0.0556434, -1.5371385, 1.8760108, -0.2040259, -0.4985314, 0.0415560, 1.0572252);
    float phase = 2e-9 * PI * path_difference;
    vec4 waves = areas * sqrt(2.0 * PI * variances) * exp(-phase * phase * variances) * cos(centers * phase + shift.xyzx);
    return srgb_from_xyz * vec3(waves.x + waves.w, waves.yz);
}

// The reflectance of a film of this index and thickness in nm, on a base that reflects f0 head-on.
vec3 film_reflectance(float cos_outside, float ior, float thickness, vec3 f0) {
    ior = mix(1.0, ior, smoothstep(0.0, 0.03, thickness));
    float cos_within = refracted_cosine(cos_outside, 1.0 / ior);
    vec3 root = sqrt(clamp(f0, 0.0, 0.9999)), base_ior = (1.0 + root) / (1.0 - root);
    float top = (ior - 1.0) / (ior + 1.0);
    vec3 bottom = (base_ior - ior) / (base_ior + ior);
    float upper = mix(top * top, 1.0, schlick_weight(cos_outside)), passed = 1.0 - upper;
    vec3 lower = mix(bottom * bottom, vec3(1.0), schlick_weight(cos_within));

    // Airy's sum over the bounces within: the mean, and its first two harmonics.
    vec3 round_trip = clamp(upper * lower, 1e-5, 0.9999);
    vec3 from_within = passed * passed * lower / (1.0 - round_trip);
    vec3 sum = upper + from_within, amplitude = from_within - passed;
    vec3 shift = PI + PI * vec3(lessThan(base_ior, vec3(ior)));
    for (float order = 1.0; order < 3.0; ++order) {
        amplitude *= sqrt(round_trip);
        sum += 2.0 * amplitude * interference(order * 2.0 * ior * thickness * cos_within, order * shift);
    }
    return clamp(sum, 0.0, 1.0);
}
