// A MERL table (Matusik et al. 2003), in Rusinkiewicz's (1998) half and difference angles.
#include "lib/microfacets.glsl"

uniform sampler3D measured_table;  // a tracer's tables are stacked along z

Reflected measured(sampler3D tables, int table, vec3 n, vec3 l, vec3 v) {
    vec3 h = unit(l + v);
    vec3 across = cross(n, h);
    float theta_h = atan(length(across), max(dot(n, h), 1e-12));
    float theta_d = atan(length(l - v), max(length(l + v), 1e-12));
    float phi_d = atan(dot(l, across), dot(l, cross(across, h)) + 1e-30);
    vec3 cell = vec3(phi_d / PI, theta_d / (0.5 * PI), sqrt(theta_h / (0.5 * PI)));
    cell.z = (90.0 * float(table) + clamp(90.0 * cell.z, 0.5, 89.5)) / float(textureSize(tables, 0).z);
    return Reflected(PI * textureLod(tables, cell, 0.0).rgb * max(dot(n, l), 0.0), vec3(0.0));
}

Reflected measured_reflection(Material k, vec3 n, vec3 l, vec3 v) {
    return measured(measured_table, k.table, n, l, v);
}

// Under an environment it is matte. The host has put the table's albedo in k_d.
Reflected measured_albedo(Material k, vec3 n, vec3 v) {
    return Reflected(k.diffuse, vec3(0.0));
}

// The global methods draw from GGX's lobe, whose long tail is safe for any table.

float measured_lobe_chance(Material k) {
    return 0.5;
}

vec3 measured_sample(Material k, vec3 n, vec3 v, vec2 u) {
    return sample_microfacets(surface_frame(k, n), vec2(0.1), v, u);
}

float measured_pdf(Material k, vec3 n, vec3 l, vec3 v) {
    return microfacets_pdf(surface_frame(k, n), vec2(0.1), l, v);
}
