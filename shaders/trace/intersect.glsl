// The nearest surface along a ray.
#include "lib/math.glsl"
#include "trace/tables.glsl"

const float FAR = 1e30;
const int CAMERA_RAY = 0, BOUNCE_RAY = 2, SHADOW_RAY = 4;  // places in Instance.hidden
// A bounce's kind may have these bits too, and the sky_flags of the material that it leaves.
const int MIRRORED = 1;  // it comes from the camera by way of mirrors and glass alone
const int SEES_RIG = 8;  // it leaves a material that the rig's environment is for
const int TRANSMITTED = 16;  // it comes from the camera through glass alone
const int NOTHING = 0x7fffffff;

struct Ray {
    vec3 origin;
    vec3 direction;
    float start;
    float end;
    int kind;
};

struct Hit {
    float t;
    int instance;  // or NOTHING
    int triangle;  // its address
    vec2 weights;  // of its second and third vertices
};

int work = 0;  // roughly, loop iterations so far

// Takes an offset from the ray's origin to x and y across the ray, and to t along it.
mat3 ray_frame(vec3 direction) {
    mat3 frame = frame_around(unit(direction));
    return mat3(frame[0], frame[1], direction / dot(direction, direction));
}

// The two bits of Instance.hidden for this ray.
int hidden_from(Ray ray, int hidden) {
    return hidden >> (ray.kind & 6);
}

// Where two objects may be each other's backs, a back counts as this share further off, and so loses.
const float TIE = ANY_COINCIDENT != 0 ? 1.0 / 65536.0 : 0.0;

// The vertices are in the ray's frame. Two triangles compare the same two products at their shared
// edge, so no ray slips between them (Woop et al. 2013).
// `travelled` is how far t = 0 is from the eye.
bool meets_triangle(vec3 a, vec3 b, vec3 c, int hidden, float start, float travelled, inout Hit hit) {
    vec3 left = vec3(b.x * c.y, c.x * a.y, a.x * b.y), right = vec3(b.y * c.x, c.y * a.x, a.y * b.x);
    bool front = all(lessThanEqual(left, right)), back = all(greaterThanEqual(left, right));
    vec3 areas = abs(left - right);
    vec3 weights = areas / max(areas.x + areas.y + areas.z, 1e-37);
    float t = dot(weights, vec3(a.z, b.z, c.z));
    float margin = front ? 0.0 : TIE * (travelled + t);
    bool meets = front != back && (hidden & (front ? 1 : 2)) == 0 && t > start && t + margin < hit.t;
    if (meets) hit = Hit(t + margin, hit.instance, hit.triangle, weights.yz);
    return meets;
}

// The unit sphere. Measuring from the ray's nearest point keeps a distant one precise.
bool meets_sphere(vec3 origin, vec3 direction, int hidden, float start, inout Hit hit) {
    float scale = 1.0 / dot(direction, direction), middle = -dot(origin, direction) * scale;
    vec3 nearest = origin + middle * direction;
    float inside = 1.0 - dot(nearest, nearest), half_chord = sqrt(max(inside * scale, 0.0));
    bool enters = middle - half_chord > start && (hidden & 1) == 0;
    float t = enters ? middle - half_chord : middle + half_chord;
    bool meets = inside > 0.0 && (enters || (hidden & 2) == 0) && t > start && t < hit.t;
    if (meets) hit = Hit(t, hit.instance, SPHERE, vec2(0.0));
    return meets;
}

// A node is two texels, one for each child: its box on a grid of 16 bits over -1..1, and a link.
// A link is a node's address, or the complement of a leaf's.
struct GridRay {
    vec3 origin;
    vec3 slowness;
    uvec3 near_shifts;  // to the 16 bits of the side that it comes to first
};

GridRay on_grid(vec3 origin, vec3 direction) {
    direction = mix(direction, vec3(1e-20), lessThan(abs(direction), vec3(1e-20)));
    return GridRay(32760.0 * origin + 32768.0, 1.0 / (32760.0 * direction), 16u * uvec3(lessThan(direction, vec3(0.0))));
}

float entry(GridRay ray, uvec4 child, float start, float end) {
    vec3 near = (vec3(ivec3(child.xyz >> ray.near_shifts & 0xffffu)) - ray.origin) * ray.slowness;
    vec3 far = (vec3(ivec3(child.xyz >> 16u - ray.near_shifts & 0xffffu)) - ray.origin) * ray.slowness;
    float enters = max(largest(near), start), leaves = min(-largest(-far), end);
    return enters <= leaves ? enters : FAR;
}

// The links of the nearer child that the ray meets, and of the farther.
ivec2 children_met(GridRay ray, uvec4 left, uvec4 right, float start, float end) {
    float to_left = entry(ray, left, start, end), to_right = entry(ray, right, start, end);
    ivec2 links = ivec2(to_left < FAR ? int(left.w) : NOTHING, to_right < FAR ? int(right.w) : NOTHING);
    return to_right < to_left ? links.yx : links;
}

// How far along a ray the unit cube may begin. Starting there spares a far ray its rounding.
float approach(vec3 origin, vec3 direction) {
    float squared = dot(direction, direction);
    return max(-dot(origin, direction) / squared - 2.0 * inversesqrt(squared), 0.0);
}

#if SOFTPIPE
// softpipe writes four pixels' array elements at the first one's index. These loops unroll, which
// leaves every index a constant.
#define EACH_PLACE(stack) for (int run = 0; run < stack.length(); run += 16) for (int i = 0; i < 16; ++i)
#define STORE(stack, place, link) { EACH_PLACE(stack) stack[run + i] = run + i == place ? link : stack[run + i]; }
#else
#define STORE(stack, place, link) stack[place] = link
#endif

#if MESH_DEPTH > 0
int mesh_stack[MESH_DEPTH];  // NOTHING, and then the links that wait

void meet_mesh(Instance instance, int number, Ray ray, bool any_will_do, inout Hit hit) {
    vec3 origin = vec4(ray.origin, 1.0) * instance.local_from_view;
    vec3 direction = vec4(ray.direction, 0.0) * instance.local_from_view;
    int hidden = hidden_from(ray, instance.hidden), link = instance.root, top = 0;
    if (ANY_SPHERE != 0 && instance.shape == SPHERE) {
        if (meets_sphere(origin, direction, hidden, ray.start, hit)) hit.instance = number;
        link = NOTHING;
    }
    float skipped = approach(origin, direction), start = ray.start - skipped;
    float travelled = length(ray.origin) + skipped;
    origin += skipped * direction;
    GridRay grid_ray = on_grid(origin, direction);
    mat3 frame = ray_frame(direction);
    Hit found = Hit(hit.t - skipped, number, NOTHING, vec2(0.0));
    vec2 texel = texel_size(shapes);
    mesh_stack[0] = NOTHING;
    // Nodes and triangles take turns in one loop, so that neighbouring rays never wait for each other.
    for (; link != NOTHING; ++work) {
        int address = instance.shape + (link < 0 ? ~link : link), waiting = mesh_stack[top];
        uvec4 first = bits_at(shapes, address, texel), second = bits_at(shapes, address + 1, texel);
        ivec2 next = ivec2(NOTHING);
        if (link >= 0) {
            next = children_met(grid_ray, first, second, start, found.t);
        } else {
            vec3 a = uintBitsToFloat(first.xyz), b = uintBitsToFloat(second.xyz);
            vec3 c = uintBitsToFloat(bits_at(shapes, address + 2, texel).xyz);
            if (meets_triangle((a - origin) * frame, (b - origin) * frame, (c - origin) * frame, hidden, start, travelled, found)) {
                found.triangle = address;
                if (any_will_do) waiting = NOTHING;
            }
        }
        // Storing always is quicker than branching on it, but for softpipe's way of storing.
        if (SOFTPIPE == 0 || next.y != NOTHING) STORE(mesh_stack, top + 1, next.y);
        top += int(next.y != NOTHING) - int(next.x == NOTHING);
        link = next.x != NOTHING ? next.x : waiting;
    }
    if (found.triangle != NOTHING) hit = Hit(found.t + skipped, number, found.triangle, found.weights);
}

uniform mat4 bvh_from_view;  // the instances' BVH is over -1..1 in this space
uniform int root_link;

void meet_instances(Ray ray, bool any_will_do, inout Hit hit) {
#if INSTANCE_DEPTH == 0
    meet_mesh(instance_at(~root_link), ~root_link, ray, any_will_do, hit);
#else
    vec3 origin = (bvh_from_view * vec4(ray.origin, 1.0)).xyz;
    vec3 direction = mat3(bvh_from_view) * ray.direction;
    float skipped = approach(origin, direction);
    GridRay grid_ray = on_grid(origin + skipped * direction, direction);
    int stack[INSTANCE_DEPTH], top = 0, link = root_link;
    while (link != NOTHING) {
        for (; link >= 0 && link != NOTHING; ++work) {
            uvec4 left = bits_at(instances, link), right = bits_at(instances, link + 1);
            ivec2 next = children_met(grid_ray, left, right, ray.start - skipped, hit.t - skipped);
            if (next.y != NOTHING) {
                STORE(stack, top, next.y);
                ++top;
            }
            link = next.x;
            if (link == NOTHING && top > 0) link = stack[--top];
        }
        if (link == NOTHING) break;
        meet_mesh(instance_at(~link), ~link, ray, any_will_do, hit);
        if (top == 0 || (any_will_do && hit.instance != NOTHING)) break;
        link = stack[--top];
    }
#endif
}
#endif

#include "trace/listed.glsl"

Hit intersect(Ray ray, bool any_will_do) {
    Hit hit = Hit(ray.end, NOTHING, 0, vec2(0.0));
    meet_list(ray, hit);
#if MESH_DEPTH > 0
    if (!any_will_do || hit.instance == NOTHING) meet_instances(ray, any_will_do, hit);
#endif
    return hit;
}

// The same ray, on past a hit and past its twin across a shared edge.
Ray beyond(Ray ray, Hit hit) {
    return Ray(ray.origin, ray.direction, hit.t + 2e-6 * abs(hit.t), ray.end, ray.kind);
}

uniform int two;

// llvmpipe leaves every loop early, in silence, once it has run 65,535 iterations in all.
bool loops_were_cut() {
    int count = 0;
    while (count * count < two * two) ++count;
    return count != two;
}
