#define VARYING in
#include "raster/late_depth_test.glsl"
#include "raster/varyings.glsl"
#include "raster/carried_uniforms.glsl"
#include "raster/whole_exponents.glsl"
#include "raster/fragment.glsl"
#include "raster/samples.glsl"
#include "raster/screen_shading.glsl"
#include "lib/lighting.glsl"
#include "lib/tonemap.glsl"
#if MIRROR_OR_GLASS
#include "raster/glass.glsl"
#endif

layout(location = 0) out vec4 out_color;
#if ALPHA_BLEND
#include "raster/layers.glsl"
layout(location = 1) out vec4 out_far_color;
#endif

vec3 total(Lit lit) {
    return lit.body + lit.rest;
}

Material occluded(Material k) {
#if OCCLUDED
    vec2 shares = shares_arriving(-position_here().z);
    k.occlusion *= shares.x;
    traced_area_share = shares.y;
#endif
    return k;
}

#if LIT_PER_VERTEX
vec3 color_here(Material k, vec3 n, vec3 texel) {
    vec3 color = texel * (is_front() ? front_body : back_body);
#if CARRIES_TWO_PARTS
    color += is_front() ? front_rest : back_rest;
#endif
#if SHADOWS || OCCLUDED
    // Vertices would miss most shadows. Each fragment loses the share that Phong shading would.
    Material bare = tinted(k, texel);
    if (EMISSION_TEXTURE_MAP >= 0) bare.emission = vec3(0.0);
    vec3 open = total(illuminate(bare, position_here(), n, false));
    color *= (total(illuminate(occluded(bare), position_here(), n, true)) + 1e-9) / (open + 1e-9);
#endif
    return EMISSION_TEXTURE_MAP >= 0 ? color + k.emission : color;
}
#else
vec3 color_here(Material k, vec3 n, vec3 texel) {
    k = occluded(tinted(k, texel));
    if (SHADING_UNLIT != 0) return k.diffuse + k.emission;
#if REFLECTION_LAYERED
    k.emission *= 1.0 - clearcoat_share(k, to_viewer(position_here()));
#endif
#if MIRROR_OR_GLASS
    return with_mirror_and_glass(k, n);
#else
    return total(illuminate(k, position_here(), n, true));
#endif
}
#endif

void main() {
    choose_depth_test();
    Mapped surface = surface_here();
    vec3 color = TEXTURE_MODULATES != 0
        ? surface.texel * color_here(surface.k, surface.n, vec3(1.0))
        : color_here(surface.k, surface.n, surface.texel);
    if (SHOWS_RELIEF != 0) color *= shading_at(ivec2(0)).w;
    color = tone_mapped(color, exposure);
    float opacity = opacity_of(surface);
#if ALPHA_BLEND
    // Optical thicknesses add up, in any order, where surfaces share a layer.
    vec4 layer = -log(max(1.0 - opacity, 1e-7)) * vec4(color, 1.0);
    out_color = is_in_near_layer() ? layer : vec4(0.0);
    out_far_color = is_in_far_layer() ? layer : vec4(0.0);
#else
    out_color = to_sample(HELD_OUT != 0 ? vec4(0.0) : vec4(color, 1.0));
#endif
}
