// The model `layered` under an environment: each layer mirrors it at its own roughness.

// Stretched facets mirror as a cylinder would. One bent normal stands in for that (McAuley 2015).
vec3 bent_by_anisotropy(Material k, vec3 n, vec3 v) {
    vec3 across = unit(cross(n, k.tangent)), on_cylinder = v - dot(v, across) * across;
    float kept = 1.0 - k.layers.anisotropy * (1.0 - k.roughness.y);
    return unit(mix(on_cylinder, n, kept * kept * kept * kept));
}

Reflected layered_under_environment(Material k, vec3 n, vec3 v, vec3 around) {
    Reflected albedo = layered_albedo(k, n, v);
    vec3 mirror_normal = ANY_ANISOTROPY != 0 ? bent_by_anisotropy(k, n, v) : n;
    float past = past_sheen(k, dot(n, v)), roughness = k.layers.anisotropy > 0.0 ? k.roughness.y : sqrt(ggx_lobe_alpha(k));
    vec3 diffuse = past * albedo.diffuse * around;
    vec3 specular = past * albedo.specular * blurred(reflect(-v, mirror_normal), roughness);
    if (ANY_SHEEN != 0) specular += k.layers.sheen * sheen_albedo(k.layers.sheen_roughness, dot(n, v)) * around;
    if (ANY_CLEARCOAT != 0) {
        float share = clearcoat_share(k, v);
        diffuse *= 1.0 - share;
        specular = mix(specular, blurred(reflect(-v, k.layers.clearcoat_normal), k.layers.clearcoat_roughness), share);
    }
    return Reflected(diffuse, specular);
}
