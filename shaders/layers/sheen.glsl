// Fibres that stand up from cloth (Estevez and Kulla 2017), as KHR_materials_sheen gives them.
#include "lib/albedo_table.glsl"

// Their fit to the logarithm of the shadowing, for cosines up to 1/2.
float fibre_shadowing(float cosine, float alpha) {
    float smoothness = (1.0 - alpha) * (1.0 - alpha);
    vec4 fit = mix(vec4(21.5473, 3.82987, 0.19823, -1.97760), vec4(25.3245, 3.32435, 0.16801, -1.27393), smoothness);
    return fit.x / (1.0 + fit.y * pow(max(cosine, 1e-9), fit.z)) + fit.w * cosine + mix(-4.32054, -4.85967, smoothness);
}

float fibre_lambda(float cosine, float alpha) {
    float mirrored = 2.0 * fibre_shadowing(0.5, alpha) - fibre_shadowing(1.0 - cosine, alpha);
    return exp(cosine < 0.5 ? fibre_shadowing(cosine, alpha) : mirrored);
}

// D times V, for the cosines of l, v and h with the normal.
float sheen_lobe(float roughness, float cos_l, float cos_v, float cos_h) {
    float alpha = max(roughness * roughness, 0.005);
    float density = (2.0 + 1.0 / alpha) * pow(max(1.0 - cos_h * cos_h, 1e-9), 0.5 / alpha) / (2.0 * PI);
    float hidden = (1.0 + fibre_lambda(cos_l, alpha) + fibre_lambda(cos_v, alpha)) * 4.0 * cos_l * cos_v;
    return density / max(hidden, 1.0);
}

float sheen_albedo(float roughness, float cosine) {
    return tabulated_albedos(roughness, cosine).b;
}
