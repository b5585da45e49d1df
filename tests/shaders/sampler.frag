// For each pixel: a drawn direction and its density, and the density of a given direction.
#include "trace/emitters.glsl"

uniform sampler2D given;
uniform vec3 v;
uniform bool draws_light;

layout(location = 0) out vec4 out_drawn;
layout(location = 1) out vec4 out_density;

float light_density(vec3 l) {
    Ray ray = Ray(vec3(0.0), l, 0.0, FAR, BOUNCE_RAY);
    Hit hit = intersect(ray, false);
    float density = sky_density(l);
    if (hit.instance != NOTHING) {
        Surface s = surface_at(ray, hit);
        if (s.is_front) density += glow_density(ray, hit, s);
    }
#if LIGHT_COUNT > 0
    float t = distance_to(light_at(0), ray, FAR);
    if (t < FAR) density += chance_of(0) * area_density(light_at(0), l, t);
#endif
    return density;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    // Independent draws, as the chi-square test assumes.
    uvec2 bits = random_bits(0, uint(pixel.x + 1024 * pixel.y));
    vec3 l = texelFetch(given, pixel, 0).xyz, n = vec3(0.0, 0.0, 1.0);
    if (draws_light) {
        Incident incident = any_incident(vec3(0.0), bits);
        out_drawn = vec4(incident.l, largest(incident.diffuse) > 0.0 ? incident.density : 0.0);
        out_density = vec4(light_density(l));
    } else {
        Ray ray = Ray(vec3(0.0), -n, 0.0, FAR, CAMERA_RAY);
        Material k = surface_at(ray, intersect(ray, false)).k;
        vec3 drawn = sample_brdf(k, n, v, fractions(bits));
        out_drawn = vec4(drawn, brdf_pdf(k, n, drawn, v));
        out_density = vec4(brdf_pdf(k, n, l, v));
    }
}
