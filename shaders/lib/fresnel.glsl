// What a smooth interface between two dielectrics does to light.

const float DIELECTRIC_F0 = 0.04;  // for an index of refraction of 1.5

// By Snell's law, or 0 past the critical angle. eta is the index left over the index entered.
float refracted_cosine(float cos_in, float eta) {
    return sqrt(max(1.0 - eta * eta * (1.0 - cos_in * cos_in), 0.0));
}

// The share of unpolarised light that it reflects.
float fresnel(float cos_in, float eta) {
    float cos_out = refracted_cosine(cos_in, eta);
    vec2 amplitudes = vec2(eta * cos_in - cos_out, cos_in - eta * cos_out)
                    / max(vec2(eta * cos_in + cos_out, cos_in + eta * cos_out), 1e-12);
    return cos_out > 0.0 ? min(0.5 * dot(amplitudes, amplitudes), 1.0) : 1.0;
}

// Schlick's (1994) curve: how far the reflectance has gone from its value head-on towards 1.
float schlick_weight(float cosine) {
    float x = 1.0 - min(abs(cosine), 1.0);
    return x * x * x * x * x;
}
