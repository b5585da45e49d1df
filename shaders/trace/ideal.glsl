// Mirrors and glass.
#include "trace/surface.glsl"

struct Ideal {
    vec3 reflected;
    vec3 refracted;
    float reflectance;    // of the mirror and of the glass together
    float transmittance;
    float eta;            // the index that the ray leaves over the one that it enters
};

Ideal ideal_about(vec3 n, Surface s, vec3 direction) {
    float eta = s.is_front ? 1.0 / s.ior : s.ior;
    float cos_in = -dot(direction, n), cos_out = refracted_cosine(cos_in, eta), F = fresnel(cos_in, eta);
    return Ideal(
        reflect(direction, n), unit(eta * direction + (eta * cos_in - cos_out) * n),
        s.mirror + s.transmission * F, s.transmission * (1.0 - F), eta);
}

// Where a smoothed normal would send a ray to the wrong side, the plane's own takes its place.
Ideal ideal_at(Surface s, vec3 direction) {
    Ideal ideal = ideal_about(s.n, s, direction);
    bool is_sound = dot(direction, s.n) < 0.0 && dot(ideal.reflected, s.plane_normal) > 0.0
                 && (ideal.transmittance == 0.0 || dot(ideal.refracted, s.plane_normal) < 0.0);
    if (!is_sound) ideal = ideal_about(s.plane_normal, s, direction);
    return ideal;
}

bool is_unreflected(Ray ray) {
    return ray.kind == CAMERA_RAY || (ray.kind & TRANSMITTED) != 0;
}

Ray leaving(Surface s, vec3 direction, bool to_far_side) {
    return Ray(offset_origin(s, to_far_side), direction, 0.0, FAR, BOUNCE_RAY);
}
