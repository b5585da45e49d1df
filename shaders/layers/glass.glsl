// Light that passes through rough glass: a solid's (Walter et al. 2007), or a thin wall's.
// Directions are in the surface's frame, with v above it and l below.
#include "lib/albedo_table.glsl"
#include "models/ggx.glsl"

bool is_thin(Layers layers) {
    return layers.thickness == 0.0 || layers.eta == 1.0;
}

// A wall whose index is near 1 bends nothing, however rough it is.
float glass_roughness(Layers layers, float roughness) {
    return roughness * clamp(2.0 * max(layers.eta, 1.0 / layers.eta) - 2.0, 0.0, 1.0);
}

vec2 glass_alpha(Material k) {
    vec2 roughness = k.roughness * (is_thin(k.layers) ? glass_roughness(k.layers, 1.0) : 1.0);
    return max(roughness * roughness, 0.002);
}

// Then no light can be aimed at through it.
bool is_smooth_glass(Material k) {
    return max(glass_alpha(k).x, glass_alpha(k).y) < 0.003;
}

// Smith's share of the facets that this direction sees.
float unmasked(vec3 direction, vec2 alpha) {
    return 2.0 * abs(direction.z) / (abs(direction.z) + length(vec3(alpha * direction.xy, direction.z)));
}

// The facet that takes v to l. A thin wall sends light on as its own mirror image would.
vec3 refracting_facet(Layers layers, vec3 l, vec3 v) {
    vec3 h = unit(is_thin(layers) ? v + l * vec3(1.0, 1.0, -1.0) : v + layers.eta * l);
    return h.z < 0.0 ? -h : h;
}

// Zero where the facet reflects all.
vec3 sample_glass(Material k, vec3 v, vec2 u) {
    vec3 h = visible_normal(v, glass_alpha(k), u);
    vec3 l = is_thin(k.layers) ? reflect(-v, h) * vec3(1.0, 1.0, -1.0) : refract(-v, h, 1.0 / k.layers.eta);
    return l.z < 0.0 ? l : vec3(0.0);
}

float glass_pdf(Material k, vec3 l, vec3 v) {
    vec3 h = refracting_facet(k.layers, l, v);
    vec2 alpha = glass_alpha(k);
    float v_dot_h = dot(v, h), l_dot_h = dot(l, h), eta = k.layers.eta;
    float facets = ggx_distribution(h, alpha) * unmasked(v, alpha) * max(v_dot_h, 0.0) / max(v.z, 1e-9);
    float spread = v_dot_h + eta * l_dot_h;
    float solid = eta * eta * max(-l_dot_h, 0.0) / max(spread * spread, 1e-12);
    return l.z < 0.0 ? facets * (is_thin(k.layers) ? 0.25 / max(v_dot_h, 1e-9) : solid) : 0.0;
}

// The BTDF times the cosine, for radiance, before Fresnel's share.
float glass_lobe(Material k, vec3 l, vec3 v) {
    vec2 alpha = glass_alpha(k);
    if (!is_thin(k.layers)) return glass_pdf(k, l, v) * unmasked(l, alpha) / (k.layers.eta * k.layers.eta);
    // What a wall's facets hide from each other gets through in the end.
    vec2 albedos = tabulated_albedos(sqrt(length(alpha) * sqrt(0.5)), v.z).rg;
    return ggx_lobe(l, v, refracting_facet(k.layers, l, v), alpha) * -l.z / (albedos.x + albedos.y);
}
