// The user's shader of the pinned pictures. It calls the documented functions, and some of our own.

// Names of its own, which the renderer's shaders must leave to it.
const float ALBEDO = 0.3;
float lambert(vec3 n, vec3 l) { return max(dot(n, l), 0.0); }
vec3 sample_brdf(Material k, vec3 n, vec3 v, vec2 u) { return n; }
float apply_normal_map(vec3 n, vec4 tangent, vec3 texel, float strength) { return strength; }

Reflected reflection(Material k, vec3 n, vec3 l, vec3 v) {
    vec3 h = unit(l + v);
    Material rough = tinted(k, vec3(0.9, 1.0, 0.8));
    rough.metallic = 0.5;
    rough.roughness = vec2(0.4, 0.5);
    rough.tangent = frame_around(n)[0];
    vec3 bumped = normalize(0.2 * rough.tangent + 0.8 * n);
    Reflected plain = classic(k, bumped, l, phong(n, l, v, k.shininess));
    Reflected facets = ggx(rough, n, l, v);

    float glint = blinn_phong(n, l, v, k.shininess) + cosine_power(n, h, 50.0)
                + 0.1 * ggx_distribution(h * surface_frame(rough, n), ggx_alpha(rough));
    float rim = fresnel(abs(dot(n, v)), 1.0 / 1.5) + DIELECTRIC_F0 * refracted_cosine(dot(n, l), 0.7);
    float dim = ALBEDO * lambert(n, l) * k.opacity * k.occlusion / PI * largest(k.ambient + k.emission)
              + 0.02 * largest(scene_ambient) * exposure
              + 0.01 * (world_from_view * to_viewer(-v)).y;
    bool is_known = uses(k, LAMBERT) || uses(k, PHONG) || uses(k, BLINN_PHONG) || uses(k, GGX);
    if (!is_known && uses(k, MEASURED) && MODELS != 0 && k.model >= 0 && k.through >= 0.0) {
        return measured(measured_table, k.table, n, l, v);
    }
    return Reflected(0.5 * (plain.diffuse + facets.diffuse) + dim,
                     0.3 * (plain.specular + facets.specular) + 0.1 * k.specular * (glint + rim));
}
