// Mirrors and glass without rays: a mirror shows the environment, and glass a picture of the scene
// that was drawn without the nearest glass.
#include "lib/environment.glsl"
#include "lib/fresnel.glsl"

uniform sampler2D behind_glass;  // premultiplied, over nothing
uniform mat4 behind_from_view;  // to that picture's texture coordinates, which are of all tiles
uniform vec4 page;              // the background's colour; alpha is 0 if it is put in later
#if GLASS_TINTS_PHOTOGRAPH
uniform sampler2D photograph;
#endif

vec3 open_to_page = vec3(0.0);  // the share of the background that shows through this fragment
vec3 page_here = vec3(0.0);

// Light from behind, along the refracted ray, of which the surface passes this share.
vec3 seen_through(vec3 share, vec3 position, vec3 n, vec3 v, float ior, float thickness, float roughness) {
    float way = way_through(thickness);
    vec4 place = behind_from_view * vec4(position + way * unit(refract(-v, n, 1.0 / ior)), 1.0);
    // The blur runs from 1/1024 of the picture to all of it, as is usual for glTF.
    vec2 size = vec2(textureSize(behind_glass, 0)), at = place.xy / max(place.w, 1e-9);
    float texels = max(sqrt(size.x * size.y) * exp2(10.0 * (roughness - 1.0)), 1.0);
    vec4 sum = vec4(0.0);
    for (int i = 0; i < 4; ++i) {  // Four taps hide the squares of a coarse level.
        vec2 offset = (vec2(i & 1, i >> 1) - 0.5) * 0.6 * (texels - 1.0) / size;
        sum += textureLod(behind_glass, at + offset, max(log2(0.8 * texels), 0.0));
    }
    share *= unabsorbed_over(way);
    open_to_page += share * max(1.0 - sum.a / 4.0, 0.0);
    page_here = page.rgb;
#if GLASS_TINTS_PHOTOGRAPH
    page_here = textureProjLod(photograph, behind_from_view * vec4(position, 1.0), 0.0).rgb;
#endif
    return share * sum.rgb / 4.0;
}

// Premultiplied. What all channels let through stays open, and is filled in after the tone map.
vec4 developed_over_page(vec3 color) {
    float open = -largest(-open_to_page);
    vec4 layer = developed_layer(vec4(color + (open_to_page - open) * page_here, 1.0 - open), exposure, 1.0);
    return page.a > 0.0 ? vec4(layer.rgb + open * page.rgb, 1.0) : layer;
}

// The lit colour of a surface that is partly a mirror or glass. The lights' highlights stay whole.
vec3 with_mirror_and_glass(Lit lit, Material k, vec3 position, vec3 n) {
    MaterialRecord record = material_record(material_number);
    vec3 v = to_viewer(position);
    float own = 1.0 - record.mirror - record.transmission, F = fresnel(abs(dot(n, v)), 1.0 / record.ior);
    vec3 color = own * lit.body + k.emission, highlights = lit.rest - k.emission;
    if (ANY_MIRROR + ANY_GLASS != 0) {
        if (ENVIRONMENT != 0) {
            vec3 mirrored_twice = reflect_environment(k, n, v).specular * environment_specular;
            highlights -= float(TERM_SPECULAR) * (1.0 - own) * (1.0 - k.metallic) * k.occlusion * mirrored_twice;
        }
        color += (record.mirror + record.transmission * F) * environment_specular * blurred(reflect(-v, n), 0.0);
    }
    color += highlights * mix(1.0, interface_strength(record.ior), record.transmission);
    if (ANY_GLASS != 0) color += seen_through(vec3(record.transmission * (1.0 - F)), position, n, v, record.ior, -1.0, 0.0);
#if REFLECTION_LAYERED
    if (ANY_TRANSMISSION != 0) {
        Layers it = k.layers;
        float cosine = abs(dot(n, v)), entering = 1.0 - largest(base_albedos(k, k.roughness.y, cosine).dielectric);
        vec3 share = own * glass_color(k) * entering * past_sheen(k, cosine) * (1.0 - clearcoat_share(k, v));
        color += seen_through(share, position, n, v, it.eta, it.thickness, glass_roughness(it, k.roughness.y));
    }
#endif
    return color;
}
