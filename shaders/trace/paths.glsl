// Each pixel follows one path after another. A draw stops when it has done enough work, and the
// next one resumes from these textures, so no path is too long for a driver.
#include "trace/pixel.glsl"
#include "trace/random.glsl"

struct Path {
    Ray ray;
    vec3 weight;
    vec4 sum;     // of all this pixel's paths: radiance, and how much showed the background
    int number;   // of the sample
    int bounces;
    int steps;    // 0 before it leaves the camera
    int medium;   // that the ray is in, or 0
    uvec4 own;    // for the method's use
};

uniform usampler2D saved_0, saved_1, saved_2, saved_3, saved_4, saved_5;
uniform bool resumes;
uniform ivec2 sample_range;
uniform int most_bounces;
uniform int most_work;
uniform uint seed;
uniform bool jitters;

layout(location = 0) out uvec4 out_sum;
layout(location = 1) out uvec4 out_counts;
layout(location = 2) out uvec4 out_origin;
layout(location = 3) out uvec4 out_direction;
layout(location = 4) out uvec4 out_weight;
layout(location = 5) out uvec4 out_own;

uvec2 random_for(Path path, int use) {
    return random_bits(path.number, hashed(uint(pixel().x + 32768 * pixel().y) ^ seed) + uint(use));
}

Ray first_ray(Path path) {
    return camera_ray(jitters ? fractions(random_for(path, 0)) : vec2(0.5));
}

// Takes one step. False when the path has ended. Some compilers evaluate both sides of && and ||,
// so a call that changes the path stands in an `if` of its own.
bool advance(inout Path path);

Path resumed() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    ivec4 counts = resumes ? ivec4(texelFetch(saved_1, at, 0)) : ivec4(sample_range.x, 0, 0, 0);
    vec4 sum = resumes ? uintBitsToFloat(texelFetch(saved_0, at, 0)) : vec4(0.0);
    vec4 origin = uintBitsToFloat(texelFetch(saved_2, at, 0));
    vec4 direction = uintBitsToFloat(texelFetch(saved_3, at, 0));
    uvec4 weight = texelFetch(saved_4, at, 0);
    Ray ray = Ray(origin.xyz, direction.xyz, origin.w, direction.w, int(weight.w & 511u));
    return Path(
        ray, uintBitsToFloat(weight.xyz), sum, counts.x, counts.y, counts.z, int(weight.w >> 9),
        texelFetch(saved_5, at, 0));
}

void main() {
#if HOLDS_LIST
    hold_list();
#endif
    Path path = resumed();
    for (; path.number < sample_range.y && work < most_work; work += 8) {
        if (path.steps == 0) path = Path(first_ray(path), vec3(1.0), path.sum, path.number, 0, 0, 0, uvec4(0u));
        ++path.steps;
        if (!advance(path)) {
            ++path.number;
            path.steps = 0;
        }
    }
    out_sum = floatBitsToUint(path.sum);
    out_counts = uvec4(path.number, path.bounces, path.steps, loops_were_cut());
    out_origin = floatBitsToUint(vec4(path.ray.origin, path.ray.start));
    out_direction = floatBitsToUint(vec4(path.ray.direction, path.ray.end));
    out_weight = uvec4(floatBitsToUint(path.weight), path.ray.kind | path.medium << 9);
    out_own = path.own;
}
