#include "lib/lights.glsl"
#include "lib/light_lists.glsl"
#include "lib/reflection.glsl"
#include "lib/area_light.glsl"
#include "lib/environment.glsl"
#include "lib/shadows.glsl"

// A lit colour, in two parts because a texture multiplies only the first.
struct Lit {
    vec3 body;  // ambient + diffuse
    vec3 rest;  // specular + emission
};

const bool WITH_SHADOWS = true, WITHOUT_SHADOWS = false;

// The local model. Flat, Gouraud and Phong shading differ only in where they call it.
Lit illuminate(Material k, vec3 view_position, vec3 n, bool with_shadows) {
    vec3 v = to_viewer(view_position);
    vec3 ambient = k.ambient * scene_ambient;
    vec3 diffuse = vec3(0.0);
    vec3 specular = vec3(0.0);
#if LIGHT_COUNT > 0
    for (int i = 0, count = lights_here(); i < count; ++i) {
        Light L = light_at(light_number(i));
        Arrival arrival = arrive(L, view_position);
        vec3 l = settled(arrival.l, L, view_position, n);
        Reflected reflected = reflection_of_either_side(k, n, l, v);
        if (is_area(L)) reflected = reflect_area(L, k, view_position, n, v);
        vec3 lit_side = LIT_THROUGH != 0 && dot(n, l) < 0.0 ? -n : n;
        vec3 seen = with_shadows ? unshadowed(L, view_position, lit_side) : vec3(1.0);

        ambient += arrival.f * (k.ambient * L.ambient);
        diffuse += arrival.f * seen * (reflected.diffuse * L.diffuse);
        specular += arrival.f * seen * (reflected.specular * L.specular);
    }
#endif
    if (ENVIRONMENT != 0) {
        Reflected reflected = reflect_environment(k, n, v);
        diffuse += k.occlusion * reflected.diffuse * environment_diffuse;
        specular += k.occlusion * reflected.specular * environment_specular;
    }

    if (TERM_DIFFUSE == 0) diffuse = vec3(0.0);
    if (TERM_SPECULAR == 0) specular = vec3(0.0);
    // A metal's highlight has the base colour, so a texture multiplies that too.
    vec3 metal = k.metallic * specular;
    return Lit(k.occlusion * ambient + diffuse + metal, specular - metal + k.emission);
}
