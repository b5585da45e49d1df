// ggx with glTF's material extensions. From the bottom up: a body that is matte or glass, its own
// reflection or a metal's, perhaps through a thin film; then a cloth's sheen; then a clear coat.
#include "layers/glass.glsl"
#include "layers/sheen.glsl"
#include "layers/thin_film.glsl"
#include "models/ggx.glsl"

// What the non-metal and the metal reflect.
struct Reflectances {
    vec3 dielectric;
    vec3 metal;
};

Reflectances through_film(Material k, Reflectances bare, float cosine, float scale) {
    if (ANY_IRIDESCENCE == 0) return bare;
    Layers it = k.layers;
    vec3 on_dielectric = film_reflectance(cosine, it.film_ior, it.film_thickness, it.f0);
    vec3 on_metal = film_reflectance(cosine, it.film_ior, it.film_thickness, k.diffuse);
    return Reflectances(
        mix(bare.dielectric, scale * on_dielectric, it.iridescence), mix(bare.metal, scale * on_metal, it.iridescence));
}

// Of one facet. Solid glass follows Fresnel's own curve, which has total internal reflection.
Reflectances reflectances(Material k, float cosine) {
    Layers it = k.layers;
    float grazing = schlick_weight(cosine);
    vec3 dielectric = mix(it.f0, vec3(it.f90), grazing);
    if (ANY_TRANSMISSION != 0 && it.transmission > 0.0 && !is_thin(it)) {
        float exact = fresnel(cosine, 1.0 / it.eta), head_on = fresnel(1.0, 1.0 / it.eta);
        dielectric = exact < 1.0 ? mix(it.f0, vec3(it.f90), (exact - head_on) / (1.0 - head_on)) : vec3(1.0);
    }
    return through_film(k, Reflectances(dielectric, mix(k.diffuse, vec3(1.0), grazing)), cosine, 1.0);
}

float clearcoat_share(Material k, vec3 v) {
    return k.layers.clearcoat * mix(DIELECTRIC_F0, 1.0, schlick_weight(dot(k.layers.clearcoat_normal, v)));
}

// The share of light that the sheen lets reach the base, at this cosine.
float past_sheen(Material k, float cosine) {
    return ANY_SHEEN != 0 ? max(1.0 - largest(k.layers.sheen) * sheen_albedo(k.layers.sheen_roughness, cosine), 0.0) : 1.0;
}

// The colour of what the glass lets through, before Fresnel's share and what lies over it.
vec3 glass_color(Material k) {
    return (1.0 - k.metallic) * k.layers.transmission * mix(vec3(1.0), k.diffuse, k.layers.tint);
}

// The share of the light straight behind that a smooth surface lets through.
vec3 glass_transmittance(Material k, vec3 n, vec3 v) {
    float cosine = abs(dot(n, v)), entering = 1.0 - largest(reflectances(k, cosine).dielectric);
    return glass_color(k) * entering * past_sheen(k, cosine) * (1.0 - clearcoat_share(k, v));
}

vec2 clearcoat_alpha(Material k) {
    return vec2(max(k.layers.clearcoat_roughness * k.layers.clearcoat_roughness, 0.002));
}

Reflected stacked_layers(Material k, vec3 n, vec3 l, vec3 v, vec3 metal_gain) {
    mat3 frame = surface_frame(k, n);
    vec3 h = unit(l + v) * frame, L = l * frame, V = v * frame;
    float lit = max(L.z, 0.0);
    Reflectances F = reflectances(k, abs(dot(V, h)));
    vec3 diffuse = (1.0 - k.metallic) * (1.0 - k.layers.transmission) * (1.0 - largest(F.dielectric)) * k.diffuse * lit;
    vec3 specular = PI * mix(F.dielectric, F.metal * metal_gain, k.metallic) * ggx_lobe(L, V, h, ggx_alpha(k)) * lit;
    if (ANY_SHEEN != 0) {
        float past = min(past_sheen(k, V.z), past_sheen(k, L.z));
        diffuse *= past;
        specular = past * specular + PI * k.layers.sheen * sheen_lobe(k.layers.sheen_roughness, lit, abs(V.z), h.z) * lit;
    }
    if (ANY_CLEARCOAT != 0) {
        mat3 coat = frame_around(k.layers.clearcoat_normal);
        float lobe = ggx_lobe(l * coat, v * coat, unit(l + v) * coat, clearcoat_alpha(k));
        float share = clearcoat_share(k, v);
        diffuse *= 1.0 - share;
        specular = mix(specular, vec3(PI * lobe * max(dot(l, coat[2]), 0.0) * float(lit > 0.0)), share);
    }
    return Reflected(diffuse, specular);
}

Reflected layered_reflection(Material k, vec3 n, vec3 l, vec3 v) {
    return stacked_layers(k, n, l, v, vec3(1.0));
}

// Environments and area lights. layers/environment.glsl gives each layer a direction of its own.

float layered_lobe_alpha(Material k) {
    return ggx_lobe_alpha(k);
}

Reflectances base_albedos(Material k, float roughness, float cosine) {
    vec2 albedos = tabulated_albedos(roughness, cosine).rg;
    Reflectances bare = Reflectances(k.layers.f0 * albedos.x + k.layers.f90 * albedos.y, k.diffuse * albedos.x + albedos.y);
    Reflectances once = through_film(k, bare, cosine, albedos.x + albedos.y);
    return Reflectances(once.dielectric, once.metal * multiple_scattering(k.diffuse, albedos));
}

// Of the base alone.
Reflected layered_albedo(Material k, vec3 n, vec3 v) {
    Reflectances F = base_albedos(k, sqrt(ggx_alpha(k).y), abs(dot(n, v)));
    vec3 body = (1.0 - k.metallic) * (1.0 - k.layers.transmission) * (1.0 - largest(F.dielectric)) * k.diffuse;
    return Reflected(body, mix(F.dielectric, F.metal, k.metallic));
}

float layered_coat(Material k) {
    return DIELECTRIC_F0;
}

// The global methods

Reflected layered_physical(Material k, vec3 n, vec3 l, vec3 v) {
    Reflected reflected = stacked_layers(k, n, l, v, ggx_metal_gain(k, n, v));
    if (ANY_TRANSMISSION != 0 && k.layers.passes_light && dot(n, l) < 0.0) {
        mat3 frame = surface_frame(k, n);
        vec3 L = l * frame, V = v * frame;
        float entering = 1.0 - largest(reflectances(k, abs(dot(V, refracting_facet(k.layers, L, V)))).dielectric);
        float covered = past_sheen(k, V.z) * (1.0 - clearcoat_share(k, v));
        reflected.specular = PI * glass_color(k) * entering * covered * glass_lobe(k, L, V);
    }
    return reflected;
}

// How often a path takes the coat's lobe, the base's, the glass's, and the cosine.
vec4 lobe_chances(Material k, vec3 n, vec3 v) {
    Reflectances F = reflectances(k, abs(dot(n, v)));
    float reflected = largest(F.dielectric), alpha = ggx_lobe_alpha(k);
    // Some of a rough surface's facets let light in, even where the surface as a whole would not.
    float entering = k.layers.passes_light ? max(1.0 - reflected, min(alpha, 0.3)) : 0.0;
    float body = (1.0 - k.metallic) * (1.0 - k.layers.transmission) * largest(k.diffuse);
    vec3 below = vec3(
        mix(max(reflected, 0.15), 1.0, k.metallic), entering * largest(glass_color(k)), body + largest(k.layers.sheen));
    float coat = k.layers.clearcoat > 0.0 ? max(clearcoat_share(k, v), 0.2) : 0.0;
    return vec4(coat, (1.0 - coat) * below / (below.x + below.y + below.z));
}

float layered_lobe_chance(Material k) {
    return k.through > 0.0 ? 0.6 : 1.0;
}

// A direction on the wrong side for its lobe is zero, so that no other lobe takes it for its own.
vec3 layered_sample(Material k, vec3 n, vec3 v, vec2 u) {
    vec4 chances = lobe_chances(k, n, v);
    mat3 frame = surface_frame(k, n);
    vec3 l;
    if (ANY_CLEARCOAT != 0 && u.x < chances.x) {
        l = sample_microfacets(frame_around(k.layers.clearcoat_normal), clearcoat_alpha(k), v, vec2(u.x / chances.x, u.y));
    } else if ((u.x -= chances.x) < chances.y) {
        l = sample_microfacets(frame, ggx_alpha(k), v, vec2(u.x / chances.y, u.y));
    } else if ((u.x -= chances.y) < chances.z && ANY_TRANSMISSION != 0) {
        return frame * sample_glass(k, v * frame, vec2(u.x / chances.z, u.y));
    } else {
        l = frame * on_cone(sqrt(clamp((u.x - chances.z) / max(chances.w, 1e-9), 0.0, 1.0)), u.y);
    }
    return dot(n, l) > 0.0 ? l : vec3(0.0);
}

float layered_pdf(Material k, vec3 n, vec3 l, vec3 v) {
    vec4 chances = lobe_chances(k, n, v);
    mat3 frame = surface_frame(k, n);
    if (dot(n, l) <= 0.0) return ANY_TRANSMISSION != 0 ? chances.z * glass_pdf(k, l * frame, v * frame) : 0.0;
    float density = chances.y * microfacets_pdf(frame, ggx_alpha(k), l, v) + chances.w * dot(n, l) / PI;
    if (ANY_CLEARCOAT == 0 || chances.x == 0.0) return density;
    return density + chances.x * microfacets_pdf(frame_around(k.layers.clearcoat_normal), clearcoat_alpha(k), l, v);
}
