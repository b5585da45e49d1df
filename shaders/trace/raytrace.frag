// Whitted's (1980) ray tracing: the local model at each hit, with shadows, mirrors and glass.
#include "lib/environment.glsl"
#include "trace/background.glsl"
#include "trace/ideal.glsl"
#include "trace/lamps.glsl"
#include "trace/paths.glsl"
#include "trace/shadow.glsl"

// The tree of rays is walked without a stack. At a fork the path takes one branch and notes the
// route to the next; when it ends, it retraces that route from the camera without shading.
struct Route {
    uint taken;       // two bits for each fork: the branch to take
    uint next;
    int forks;        // passed so far
    int retraced;     // forks whose surfaces are already in the sum
    int next_forks;   // in the next route; 0 if there is none
    int first_light;  // many lights take several steps at one surface
};

const int MOST_FORKS = 16, LIGHTS_PER_STEP = 8;
const float LEAST_WEIGHT = 1.0 / 4096.0;  // a branch that is fainter is dropped
const int STRAIGHT = 0, REFRACTED = 1, REFLECTED = 2;

Route route_of(uvec4 own) {
    return Route(own.x, own.y, int(own.z & 255u), int(own.z >> 8 & 255u), int(own.z >> 16), int(own.w));
}

uvec4 stored(Route route) {
    return uvec4(route.taken, route.next, route.forks | route.retraced << 8 | route.next_forks << 16, route.first_light);
}

vec3 weighted(Reflected reflected, vec3 diffuse, vec3 specular) {
    return float(TERM_DIFFUSE) * reflected.diffuse * diffuse + float(TERM_SPECULAR) * reflected.specular * specular;
}

vec3 local_light(Path path, Surface s, int first_light) {
    if (s.is_unlit) return first_light == 0 ? s.k.diffuse : vec3(0.0);
    vec3 v = path.bounces == 0 ? to_viewer(s.position) : -path.ray.direction;
    vec3 n = s.k.through > 0.0 && !s.is_front ? -s.n : s.n;
    vec3 ambient = first_light == 0 ? scene_ambient : vec3(0.0), color = vec3(0.0);
    if (OCCLUDES != 0 && first_light == 0) {
        vec3 l = frame_around(s.n) * on_cosine_lobe(1.0, fractions(random_for(path, -1 - path.bounces)));
        Ray upward = Ray(offset_origin(s, false) + s.rounded - s.position, l, 0.0, FAR, SHADOW_RAY);
        if (dot(l, s.plane_normal) > 0.0) s.k.occlusion *= largest(unshadowed(upward, ALL_GLASS, 0));
    }
    if (ENVIRONMENT != 0 && first_light == 0 && (USES_RIG == 0 || s.sees_rig_environment)) {
        color = s.k.occlusion * weighted(reflect_environment(s.k, n, v), environment_diffuse, environment_specular);
    }
#if LIGHT_COUNT > 0
    for (int i = first_light; i < min(first_light + LIGHTS_PER_STEP, LIGHT_COUNT); ++i) {
        Light L = light_at(i);
        vec2 u = ANY_AREA != 0 ? fractions(random_for(path, 1 + i + LIGHT_COUNT * path.bounces)) : vec2(0.5);
        Incident incident = incident_from(L, s.position, u);
        vec3 l = is_area(L) ? incident.l : settled(incident.l, L, s.position, n);
        vec3 light = weighted(reflection_of_either_side(s.k, n, l, v), incident.diffuse, incident.specular);
        ambient += arrive(L, s.position).f * L.ambient;
        if (largest(light) > 0.0) {
            bool is_behind = s.k.through > 0.0 && dot(s.plane_normal, incident.l) < 0.0;
            vec3 origin = offset_origin(s, is_behind) + (is_behind ? vec3(0.0) : s.rounded - s.position);
            color += light * unshadowed(shadow_ray(origin, s.position, incident), ALL_GLASS, 0);
        }
    }
#endif
    return color + s.k.occlusion * s.k.ambient * ambient;
}

// Area lights that a mirror or glass shows, and what lies outside the scene.
vec4 met_on_the_way(Ray ray, Hit hit, vec3 weight) {
    vec3 radiance = vec3(0.0);
#if LIGHT_COUNT > 0 && ANY_AREA
    for (int i = 0; i < LIGHT_COUNT && ray.kind != CAMERA_RAY; ++i) {
        if (distance_to(light_at(i), ray, hit.t) < FAR) radiance += light_at(i).specular;
    }
#endif
    vec4 lamps = vec4(weight * radiance, 0.0);
    if (hit.instance != NOTHING) return lamps;
    if (SHOWS_SKY == 0 && is_unreflected(ray)) return lamps + background_share(ray, weight);
    bool sees_sky = SHOWS_SKY != 0 || (ENVIRONMENT != 0 && USES_RIG == 0);
    return lamps + vec4(weight * (sees_sky ? environment_specular * sky(ray.direction) : background), 0.0);
}

// Which of the branches that are open to take, or -1.
int chosen_branch(bvec3 open, inout Route route) {
    int count = int(open.x) + int(open.y) + int(open.z), skipped = 0;
    if (count > 1 && route.forks < MOST_FORKS) {
        int shift = 2 * route.forks++;
        skipped = int(route.taken >> shift & 3u);
        if (skipped + 1 < count) {
            route.next = route.taken & (1u << shift) - 1u | uint(skipped + 1) << shift;
            route.next_forks = route.forks;
        }
    }
    for (int branch = 0; branch < 3; ++branch) {
        if (open[branch] && skipped == 0) return branch;
        skipped -= int(open[branch]);
    }
    return -1;
}

bool follow(inout Path path, inout Route route) {
    Hit hit = intersect(path.ray, false);
    bool is_new = route.forks >= route.retraced;
    if (is_new && route.first_light == 0) path.sum += met_on_the_way(path.ray, hit, path.weight);
    if (hit.instance == NOTHING) return false;
    Surface s = surface_at(path.ray, hit);
    vec3 weight = path.weight * unabsorbed(s, path.ray, hit), tint = glass_tint(s);
    bool is_thin_wall = glass_share(s) > 0.0 && !is_solid_glass(s);
    s = with_ideal_glass(s);
    float own_share = s.k.opacity * (1.0 - s.mirror - s.transmission);
    if (is_new) {
        if (route.first_light == 0) path.sum.rgb += weight * s.k.opacity * s.k.emission * past_clearcoat(s, -path.ray.direction);
        if (own_share > 0.0) path.sum.rgb += weight * own_share * local_light(path, s, route.first_light);
        route.first_light += LIGHTS_PER_STEP;
        if (route.first_light < LIGHT_COUNT) return true;
        route.first_light = 0;
    }
    if (ANY_ALPHA + ANY_MIRROR + ANY_GLASS + ANY_TRANSMISSION == 0) return false;

    s.is_front = s.is_front || is_thin_wall;
    Ideal ideal = ideal_at(s, path.ray.direction);
    if (is_thin_wall) ideal.refracted = path.ray.direction;
    float onward = path.bounces + 1 < most_bounces ? s.k.opacity : 0.0;
    vec3 shares = vec3(1.0 - s.k.opacity, onward * ideal.transmittance, onward * ideal.reflectance);
    int branch = chosen_branch(greaterThan(largest(weight) * shares, vec3(LEAST_WEIGHT)), route);
    if (branch < 0) return false;
    path.weight = weight * shares[branch] * (branch == REFRACTED ? tint : vec3(1.0));
    bool is_transmitted = branch == REFRACTED && is_unreflected(path.ray);
    if (branch == STRAIGHT) path.ray = beyond(path.ray, hit);
    else path.ray = leaving(s, branch == REFRACTED ? ideal.refracted : ideal.reflected, branch == REFRACTED);
    if (is_transmitted) path.ray.kind |= TRANSMITTED;
    path.bounces += int(branch != STRAIGHT);
    return true;
}

bool advance(inout Path path) {
    Route route = route_of(path.own);
    if (!follow(path, route)) {
        if (route.next_forks == 0) return false;
        route = Route(route.next, 0u, 0, route.next_forks, 0, 0);
        path = Path(first_ray(path), vec3(1.0), path.sum, path.number, 0, path.steps, 0, path.own);
    }
    path.own = stored(route);
    return true;
}
