#include "lib/math.glsl"
#include "lib/camera.glsl"

// 128 bytes, so that 128 lights fit the smallest uniform block that OpenGL 3.3 allows.
struct Light {
    vec4 view_position;  // w = 0: a directional light, and xyz points at it
    vec3 view_axis;
    float cos_cutoff;    // below -1 unless it is a spot
    vec3 ambient;        // L_a
    float spot_exponent;
    vec3 diffuse;        // L_d
    float half_height;   // above 0 only for an area light
    vec3 specular;       // L_s
    float shadow_maps;   // three small numbers in one: see shadows.glsl
    vec3 attenuation;    // a, b, c; for an area light, from its centre to its right edge
    float least_divisor; // 1 clamps the attenuation; otherwise it only keeps it finite
    vec3 flaps_low;      // along the world's axes, from the eye
    float cone_sharpness;  // 1 over the span of cosines in which a spot fades
    vec3 flaps_high;
    float inverse_range;
};

bool is_area(Light light) {
    return ANY_AREA != 0 && light.half_height > 0.0;
}

// From an area light's centre to its right edge, and to its top.
mat2x3 half_sides(Light light) {
    return mat2x3(light.attenuation, light.half_height * unit(cross(light.view_axis, light.attenuation)));
}

#if LIGHT_COUNT > 0
layout(std140) uniform Lights {
    Light lights[LIGHT_COUNT];
};

// The ANY_ defines change no picture. They turn what is the same for every light of the scene
// into constants, which the compiler folds away.
Light folded(Light light) {
    if (ANY_DIRECTIONAL == 0) light.view_position.w = 1.0;
    if (ANY_LIGHT_AMBIENT == 0) light.ambient = vec3(0.0);
    if (ANY_COLORED_LIGHT == 0) light.diffuse = light.diffuse.rrr;
    if (ANY_SEPARATE_SPECULAR == 0) light.specular = light.diffuse;
    return light;
}

Light light_at(int i) {
#ifdef LIGHTS_OF_EACH_PICTURE
    vec4 t[8];
    for (int j = 0; j < 8; ++j) t[j] = of_picture(FIRST_LIGHT_COLUMN + 8 * i + j);
    return folded(Light(t[0], t[1].xyz, t[1].w, t[2].xyz, t[2].w, t[3].xyz, t[3].w, t[4].xyz, t[4].w,
                        t[5].xyz, t[5].w, t[6].xyz, t[6].w, t[7].xyz, t[7].w));
#else
    return folded(lights[i]);
#endif
}
#endif

struct Arrival {
    vec3 l;   // towards the light
    float f;  // attenuation * spot * flaps
};

// n.l is 0 for a light that lies in the surface's plane, but near the light rounding outweighs it.
vec3 settled(vec3 l, Light light, vec3 view_position, vec3 n) {
    if (ANY_POSITIONAL == 0) return l;
    float height = dot(n, light.view_position.xyz - light.view_position.w * view_position);
    bool is_in_plane = abs(height) < ROUNDING * light.view_position.w * largest(abs(view_position));
    return is_in_plane ? vec3(0.0) : l;
}

Arrival arrive(Light light, vec3 view_position) {
#if ANY_POSITIONAL
    vec3 to_light = light.view_position.xyz - light.view_position.w * view_position;
    vec3 l = unit(to_light);
#else
    vec3 to_light = light.view_position.xyz;
    vec3 l = to_light;
#endif
    float f = 1.0;
#if ANY_ATTENUATION
    float d = dot(l, to_light);
    float divisor = max(dot(light.attenuation, vec3(1.0, d, d * d)), light.least_divisor);
    f = is_area(light) ? 1.0 : 1.0 / divisor;
#endif
#if ANY_SPOT
    bool in_cone = dot(-l, light.view_axis) >= light.cos_cutoff;
    f *= in_cone ? cosine_power(-l, light.view_axis, light.spot_exponent) : 0.0;
#endif
    if (ANY_SOFT_SPOT != 0 && light.cone_sharpness > 0.0) {
        float inside = clamp((dot(-l, light.view_axis) - light.cos_cutoff) * light.cone_sharpness, 0.0, 1.0);
        f *= inside * inside;
    }
    if (ANY_RANGE != 0) {
        float squared = dot(to_light, to_light) * light.inverse_range * light.inverse_range;
        f *= max(1.0 - squared * squared, 0.0);
    }
#if ANY_FLAPS
    vec3 from_eye = world_from_view * view_position;
    f *= float(clamp(from_eye, light.flaps_low, light.flaps_high) == from_eye);
#endif
    return Arrival(l, f);
}
