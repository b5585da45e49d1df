// What the stages of the colour pass share: the material that is lit, and the way from a lit colour
// into the target.
#include "lib/lighting.glsl"
#include "lib/tonemap.glsl"
#include "raster/fragment.glsl"
#include "raster/screen_shading.glsl"
#if MIRROR_OR_GLASS
#include "raster/glass.glsl"
#endif

layout(location = 0) out vec4 out_color;
#if ALPHA_BLEND
#include "raster/layers.glsl"
layout(location = 1) out vec4 out_far_color;
#endif

// What the texture multiplies k_a and k_d by.
vec3 tint_of(Mapped surface) {
    return TEXTURE_TINTS ? surface.texel : vec3(1.0);
}

Material occluded(Material k, vec3 position) {
#if OCCLUDED
    vec2 shares = shares_arriving(-position.z);
    k.occlusion *= shares.x;
    traced_area_share = shares.y;
#endif
    return k;
}

// The material as it is lit at a fragment.
Material fragment_material(Mapped surface, vec3 position) {
    Material k = occluded(at_fragment(tinted(surface.k, tint_of(surface)), position, surface.n), position);
#if REFLECTION_LAYERED
    k.emission *= 1.0 - clearcoat_share(k, to_viewer(position));
#endif
    return k;
}

// The share of its colour that shadows and occlusion leave to a fragment under Phong shading.
vec3 unshadowed_share(Mapped surface, vec3 position) {
    Material k = at_fragment(tinted(surface.k, tint_of(surface)), position, surface.n);
    if (EMISSION_TEXTURE_MAP >= 0) k.emission = vec3(0.0);
    Lit open = illuminate(k, position, surface.n, WITHOUT_SHADOWS);
    Lit shadowed = illuminate(occluded(k, position), position, surface.n, WITH_SHADOWS);
    return (shadowed.body + shadowed.rest + 1e-9) / (open.body + open.rest + 1e-9);
}

void write_color(Mapped surface, vec3 color) {
    if (TEXTURE_MODULATES != 0) color *= surface.texel;
    if (SHOWS_RELIEF != 0) color *= shading_at(ivec2(0)).w;
    float coverage = 1.0;
#if MIRROR_OR_GLASS && (ANY_GLASS || ANY_TRANSMISSION)
    vec4 over_page = developed_over_page(color);
    coverage = over_page.a;
    color = stored(over_page.rgb / max(coverage, 1e-6));
    if (CLAMPS != 0) color = min(color, 1.0);
#else
    color = tone_mapped(color, exposure);
#endif
    discard_cut_outs(surface);
#if ALPHA_BLEND
    // Optical thicknesses add up, in any order, where surfaces share a layer.
    vec4 layer = -log(max(1.0 - coverage * surface.alpha, 1e-7)) * vec4(color, 1.0);
    out_color = is_in_near_layer() ? layer : vec4(0.0);
    out_far_color = is_in_far_layer() ? layer : vec4(0.0);
#else
    out_color = coverage * vec4(color, 1.0);
#endif
}
