// Subsurface scattering: a path wanders through the medium, sampling the lights as it goes.
#include "trace/transport.glsl"

const float ISOTROPIC = 1.0 / (4.0 * PI);

// Each channel is chosen in proportion to what the path still carries of it.
vec3 channel_chances(Path path) {
    return path.weight / max(dot(path.weight, vec3(1.0)), 1e-30);
}

// Shortens the hit and says so, if the path scatters before it.
bool collides(inout Path path, inout Hit hit) {
    vec2 u = fractions(random_for(path, -path.steps));
    vec3 chances = channel_chances(path), sigma = extinction(path.medium);
    float flight = -log(u.y) / (u.x < chances.r ? sigma.r : u.x < 1.0 - chances.b ? sigma.g : sigma.b);
    bool collided = hit.instance != NOTHING && flight < hit.t - path.ray.start;
    // A mesh that is not closed lets the path out.
    if (hit.instance == NOTHING) return false;
    if (collided) hit.t = path.ray.start + flight;
    vec3 density = transmittance(path.medium, hit.t - path.ray.start) * (collided ? sigma : vec3(1.0));
    path.weight *= density / max(dot(chances, density), 1e-30);
    return collided;
}

void scatter_within(inout Path path, float t) {
    vec3 position = path.ray.origin + t * path.ray.direction;
    path.weight *= scattering_albedo(path.medium);
    if (SAMPLES_LIGHT != 0) {
        Incident incident = any_incident(position, random_for(path, 3 * path.steps));
        vec3 light = PI * ISOTROPIC * incident.diffuse * power_heuristic(incident.density, ISOTROPIC);
        light *= unshadowed(shadow_ray(position, position, incident), glass_passed_by(incident), path.medium);
        path.sum.rgb += path.weight * light;
    }
    vec2 u = fractions(random_for(path, 3 * path.steps + 1));
    path.ray = Ray(position, on_cone(2.0 * u.x - 1.0, u.y), 0.0, FAR, BOUNCE_RAY);
    path.own = floatBitsToUint(vec4(1.0, 1.0, 1.0, ISOTROPIC));
}

// Either the path goes straight in or out, or the surface is left as just its highlight.
bool crosses(inout Path path, inout Surface s, Hit hit, float u) {
    float share = coat_share(s), chance = share > 0.0 ? max(share, 0.25) : 0.0;
    if (u < chance) {
        path.weight /= chance;
        s.k = tinted(s.k, vec3(0.0));
        return false;
    }
    path.weight *= (1.0 - share) / (1.0 - chance);
    path.medium = s.is_front ? s.medium : 0;
    path.ray = beyond(path.ray, hit);
    return true;
}
