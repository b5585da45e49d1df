// One ray from one side of a patch, drawn by the cosine. The share of a side's rays that meet another
// is their form factor, visibility included. Path.sum gets the direct light, and Path.own the
// reflectance and the side that was met.
#define FORM_FACTORS
#include "trace/transport.glsl"

uniform usampler2D patches;  // each one's instance and triangle; then each instance's first of both
uniform int patch_count;
uniform int rays_per_side;

int ray_number() {
    return pixel().x + 256 * pixel().y;
}

vec2 stratified(int use) {
    return fractions(random_bits(ray_number() % rays_per_side, hashed(uint(ray_number() / rays_per_side) ^ seed) + uint(use)));
}

void leave_patch(inout Path path) {
    int side = ray_number() / rays_per_side;
    ivec4 links = ivec4(bits_at(patches, min(side / 2, patch_count - 1)));
    vec2 u = stratified(0);
    Hit hit = Hit(0.0, links.x, links.y, sqrt(u.x) * vec2(1.0 - u.y, u.y));
    vec3 front = triangle_at(instance_at(hit.instance), hit, vec3(0.0)).plane_normal;
    vec3 v = side % 2 == 0 ? front : -front;
    Surface s = facing(surface_at(Ray(vec3(0.0), -v, 0.0, FAR, BOUNCE_RAY), hit), v);
    vec3 reflectance = s.is_unlit ? vec3(0.0) : s.k.diffuse;
    s.k.diffuse = vec3(1.0);
    if (SAMPLES_LIGHT != 0) path.sum.rgb = direct_light(s, v, uvec2(stratified(1) * 4294967040.0), 0, false);

    vec3 l = sample_brdf(s.k, s.n, v, stratified(2));
    path.ray = leaving(s, l, s.k.through > 0.0 && dot(s.plane_normal, l) < 0.0);
    path.ray.kind |= s.k.sky_flags;
    path.weight = vec3(1.0 + s.k.through);
    path.own = floatBitsToUint(vec4(reflectance, brdf_pdf(s.k, s.n, l, v)));
}

bool advance(inout Path path) {
    if (path.steps == 1) leave_patch(path);
    Path diffuse_only = path;
    diffuse_only.own.rgb = floatBitsToUint(vec3(1.0));
    Hit hit = intersect(path.ray, false);
    path.sum.rgb += path.weight * met_on_the_way(diffuse_only, hit);
    int met = 2 * patch_count;  // none
    if (hit.instance != NOTHING) {
        Surface s = surface_at(path.ray, hit);
        float blocked = s.k.opacity * (1.0 - entering_glass(s, path.ray.direction, ALL_GLASS).g);
        if (ANY_ALPHA + ANY_GLASS != 0 && stratified(2 + path.steps).x >= blocked) {
            path.ray = beyond(path.ray, hit);
            return true;
        }
        path.sum.rgb += path.weight * emitted(path, hit, s);
        ivec4 first = ivec4(bits_at(patches, patch_count + hit.instance));
        met = 2 * (first.x + (hit.triangle - first.y) / 3) + int(!s.is_front);
    }
    path.own.w = uint(met);
    return false;
}
