// The steps of a path, for all the global methods.
#include "trace/emitters.glsl"
#include "trace/ideal.glsl"
#include "trace/paths.glsl"
#include "trace/shadow.glsl"

// Path.own holds, as floats, the share of the last bounce that was diffuse, and its density.
// That is 0 for the camera, a mirror or glass, whose rays light sampling cannot find.

float power_heuristic(float density, float other) {
    float ratio = other / max(density, 1e-20);
    return density == 0.0 ? 1.0 : 1.0 / (1.0 + ratio * ratio);
}

bool is_mirrored(Ray ray) {
    return ray.kind == CAMERA_RAY || (ray.kind & MIRRORED) != 0;
}

// The rig's environment lights only the materials that it is for, though it may be the background.
bool sees_sky(Ray ray) {
    if (ENVIRONMENT == 0) return false;
    if (is_unreflected(ray)) return SHOWS_SKY != 0;
    return USES_RIG == 0 || (ray.kind & SEES_RIG) != 0 || (SHOWS_SKY != 0 && (ray.kind & MIRRORED) != 0);
}

// The radiance of the area lights along the ray, and of the environment if it leaves the scene.
vec3 met_on_the_way(Path path, Hit hit) {
    bool is_outside = hit.instance == NOTHING;
    vec4 last = uintBitsToFloat(path.own);
    Ray ray = path.ray;
    vec3 radiance = vec3(0.0);
#if LIGHT_COUNT > 0 && ANY_AREA
    // The clip planes fit the objects, and must not hide a light.
    if (path.steps == 1 && ray.kind == CAMERA_RAY) ray.start = 0.0;
    for (int i = 0; i < LIGHT_COUNT; ++i) {
        Light light = light_at(i);
        float t = distance_to(light, ray, is_outside ? FAR : hit.t);
        float share = power_heuristic(last.w, chance_of(i) * area_density(light, ray.direction, t));
        if (ANY_FLAPS != 0 && last.w > 0.0) share *= arrive(light, ray.origin).f;
        if (t < FAR) radiance += share * mix(light.specular, light.diffuse, last.rgb);
    }
#endif
    if (is_outside && sees_sky(ray)) {
        vec3 specular = specular_sky(ray.kind, environment_specular * sky(ray.direction));
        vec3 diffuse = diffuse_sky(ray.kind, environment_diffuse * sky(ray.direction));
        radiance += power_heuristic(last.w, sky_density(ray.direction)) * mix(specular, diffuse, last.rgb);
    }
    return radiance;
}

// The radiance that a surface gives of its own.
vec3 emitted(Path path, Hit hit, Surface s) {
    if (s.is_unlit) return s.k.diffuse + s.k.emission;
    if (ANY_EMISSION == 0 || !s.is_front) return vec3(0.0);
    return s.k.emission * past_clearcoat(s, -path.ray.direction) * power_heuristic(uintBitsToFloat(path.own.w), glow_density(path.ray, hit, s));
}

int medium_beyond(Surface s, int medium) {
    return !is_solid_glass(s) ? medium : s.is_front ? 1 + s.instance.material : 0;
}

// No path can find a point or a directional light through smooth glass, so its shadow ray goes
// straight on, which is exact for a pane. Photons carry such light themselves.
int glass_passed_by(Incident incident) {
#ifdef FORM_FACTORS
    return ALL_GLASS;
#else
    return PHOTONS == 0 && incident.density == 0.0 ? SMOOTH_GLASS : THIN_GLASS;
#endif
}

// `is_seen` says that the camera looks at the surface, directly or through glass.
vec3 direct_light(Surface s, vec3 v, uvec2 bits, int medium, bool is_seen) {
    Incident incident = any_incident(s.position, bits);
    bool is_sky = incident.density > 0.0 && incident.distance == FAR;
    if (is_sky) incident.diffuse = diffuse_sky(s.k.sky_flags, incident.diffuse);
    if (is_sky) incident.specular = specular_sky(s.k.sky_flags, incident.specular);
    Reflected reflected = physical_reflection(s.k, s.n, incident.l, v);
    vec3 light = reflected.diffuse * incident.diffuse + reflected.specular * incident.specular;
    bool is_refracted = glass_share(s) > 0.0 && dot(s.n, incident.l) < 0.0;
    // Through glass the camera sees the background, in place of the sky.
    if (is_sky && is_refracted && is_seen && SHOWS_SKY == 0) return vec3(0.0);
    bool is_rig_sky = USES_RIG != 0 && is_sky;
    if (is_rig_sky && (!s.sees_rig_environment || is_refracted || (is_solid_glass(s) && !s.is_front))) return vec3(0.0);
    if (largest(light) <= 0.0 || (is_refracted && is_smooth(s))) return vec3(0.0);
    vec3 origin = offset_origin(s, passes_light(s) && dot(s.plane_normal, incident.l) < 0.0);
    if (is_refracted) medium = medium_beyond(s, medium);
    float share = power_heuristic(incident.density, brdf_pdf(s.k, s.n, incident.l, v));
    return share * light * unshadowed(shadow_ray(origin, s.position, incident), glass_passed_by(incident), medium);
}

void scatter(inout Path path, Surface s, bool carries_radiance) {
    vec3 v = -path.ray.direction;
    vec3 l = sample_brdf(s.k, s.n, v, fractions(random_for(path, 3 * path.steps + 1)));
    float density = brdf_pdf(s.k, s.n, l, v);
    Reflected reflected = physical_reflection(s.k, s.n, l, v);
    vec3 both = reflected.diffuse + reflected.specular;
    path.weight *= density > 0.0 ? both / (PI * density) : vec3(0.0);
    path.own = floatBitsToUint(vec4(reflected.diffuse / max(both, 1e-30), density));
    bool was_unreflected = is_unreflected(path.ray);
    bool was_mirrored = is_mirrored(path.ray), crosses = dot(s.plane_normal, l) < 0.0, is_within = false;
    path.ray = leaving(s, l, passes_light(s) && crosses);
    path.ray.kind |= s.k.sky_flags;
    if (ANY_TRANSMISSION != 0 && glass_share(s) > 0.0) {
        bool is_refracted = dot(s.n, l) < 0.0;
        // A smoothed normal must not take a ray through the surface, or keep it from going.
        if (is_refracted != crosses && s.k.through == 0.0) path.weight = vec3(0.0);
        if (is_refracted && is_smooth(s)) path.own = uvec4(0u);
        if (is_refracted && !carries_radiance) path.weight *= glass_eta(s) * glass_eta(s);
        if (is_refracted && carries_radiance) path.medium = medium_beyond(s, path.medium);
        is_within = is_refracted || (is_solid_glass(s) && !s.is_front);
        if (was_mirrored && (is_within || glass_share(s) == 1.0)) path.ray.kind |= MIRRORED;
        if (was_unreflected && is_refracted) path.ray.kind |= TRANSMITTED;
    }
    if (USES_RIG != 0 && s.sees_rig_environment && !is_within) path.ray.kind |= SEES_RIG;
}

void specular_bounce(inout Path path, Surface s, float u, bool carries_radiance) {
    Ideal ideal = ideal_at(s, path.ray.direction);
    bool refracts = u < ideal.transmittance;
    // Radiance crowds into a narrower cone in the denser medium.
    if (refracts && carries_radiance) path.weight *= ideal.eta * ideal.eta;
    bool was_mirrored = is_mirrored(path.ray), was_unreflected = is_unreflected(path.ray);
    path.ray = leaving(s, refracts ? ideal.refracted : ideal.reflected, refracts);
    if (was_mirrored) path.ray.kind |= MIRRORED;
    if (was_unreflected && refracts) path.ray.kind |= TRANSMITTED;
    path.own = uvec4(0u);
}

// Whether the path goes straight on through a thin wall. If not, `s` is what remains of it.
bool goes_straight(inout Path path, inout Surface s, Hit hit, inout float u) {
    vec3 clear = straight_through(s, -path.ray.direction);
    float chance = min(largest(clear), 0.9);
    if (u < chance) {
        path.weight *= clear / chance;
        path.ray = beyond(path.ray, hit);
        return true;
    }
    u = (u - chance) / (1.0 - chance);
    path.weight /= 1.0 - chance;
    s = without_straight_way(s);
    return false;
}
