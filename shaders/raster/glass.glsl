// Mirrors and glass without rays: a mirror shows the environment, and glass a picture of the scene
// that was drawn with no glass in it.
#include "lib/environment.glsl"
#include "lib/fresnel.glsl"

uniform sampler2D behind_glass;
uniform mat4 behind_from_view;  // to that picture's texture coordinates, which are of all tiles
uniform vec2 glass_lengths;     // the mesh's own unit, and its least extent, in local coordinates
uniform float view_scale;       // in the world

// Light from behind, along the refracted ray. A thickness below 0 is taken from the mesh's size.
vec3 seen_through(vec3 position, vec3 n, vec3 v, float ior, float thickness, float roughness) {
    float way = view_from_local_scale * (thickness < 0.0 ? glass_lengths.y : thickness * glass_lengths.x);
    vec4 place = behind_from_view * vec4(position + way * unit(refract(-v, n, 1.0 / ior)), 1.0);
    // The blur runs from 1/1024 of the picture to all of it, as is usual for glTF.
    vec2 size = vec2(textureSize(behind_glass, 0)), at = place.xy / max(place.w, 1e-9);
    float texels = max(sqrt(size.x * size.y) * exp2(10.0 * (roughness - 1.0)), 1.0);
    vec3 sum = vec3(0.0);
    for (int i = 0; i < 4; ++i) {  // Four taps hide the squares of a coarse level.
        vec2 offset = (vec2(i & 1, i >> 1) - 0.5) * 0.6 * (texels - 1.0) / size;
        sum += textureLod(behind_glass, at + offset, max(log2(0.8 * texels), 0.0)).rgb;
    }
    return sum / 4.0 * exp(-material_record(material_number).extinction * way * view_scale);
}

// The lit colour of a surface that is partly a mirror or glass. The lights' highlights stay whole.
vec3 with_mirror_and_glass(Lit lit, Material k, vec3 position, vec3 n) {
    MaterialRecord record = material_record(material_number);
    vec3 v = to_viewer(position);
    float own = 1.0 - record.mirror - record.transmission, F = fresnel(abs(dot(n, v)), 1.0 / record.ior);
    vec3 color = own * lit.body + lit.rest;
    if (ANY_MIRROR + ANY_GLASS != 0) {
        if (ENVIRONMENT != 0) {
            vec3 mirrored_twice = reflect_environment(k, n, v).specular * environment_specular;
            color -= float(TERM_SPECULAR) * (1.0 - own) * (1.0 - k.metallic) * k.occlusion * mirrored_twice;
        }
        color += (record.mirror + record.transmission * F) * environment_specular * blurred(reflect(-v, n), 0.0);
    }
    if (ANY_GLASS != 0) color += record.transmission * (1.0 - F) * seen_through(position, n, v, record.ior, -1.0, 0.0);
#if REFLECTION_LAYERED
    if (ANY_TRANSMISSION != 0) {
        Layers it = k.layers;
        float cosine = abs(dot(n, v)), entering = 1.0 - largest(base_albedos(k, k.roughness.y, cosine).dielectric);
        vec3 behind = seen_through(position, n, v, it.eta, it.thickness, glass_roughness(it, k.roughness.y));
        color += own * glass_color(k) * entering * past_sheen(k, cosine) * (1.0 - clearcoat_share(k, v)) * behind;
    }
#endif
    return color;
}
