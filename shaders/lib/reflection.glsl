// Calls the reflection model that a material uses. The models are in shaders/models, and their table
// is renderer/reflection_models.py.
//
// `#dispatch f(...)` becomes `if (uses(k, MODEL)) return model_f(...);` for each of the program's
// models that defines such a function. What follows it is the default for the others. With `f|g`,
// a model that has no f gives its g.
#include "lib/directions.glsl"
#include "lib/material.glsl"

Reflected integrated_albedo(Material k, vec3 n, vec3 v);

#include MODEL_FILES

// The one function that every model defines.
Reflected reflection(Material k, vec3 n, vec3 l, vec3 v) {
    #dispatch reflection(k, n, l, v)
    return Reflected(vec3(0.0), vec3(0.0));
}

// With sides: through, the diffuse term takes light from behind as well: |n.l|.
Reflected with_light_from_behind(Reflected reflected, Material k, vec3 n, vec3 l) {
#if LIT_THROUGH && !USER_REFLECTION
    reflected.diffuse += k.through * (1.0 - k.metallic) * k.diffuse * max(-dot(n, l), 0.0);
#endif
    return reflected;
}

Reflected reflection_of_either_side(Material k, vec3 n, vec3 l, vec3 v) {
    return with_light_from_behind(reflection(k, n, l, v), k, n, l);
}

// The alpha of the GGX lobe that is about as wide as the highlight (Walter et al. 2007).
float lobe_alpha(Material k) {
    #dispatch lobe_alpha(k)
    return inversesqrt(0.5 * k.shininess + 1.0);
}

// The share of an even light from all around that is sent towards v.
Reflected directional_albedo(Material k, vec3 n, vec3 v) {
    #dispatch albedo(k, n, v)
#if INTEGRATES_ALBEDO
    return integrated_albedo(k, n, v);
#else
    return Reflected(vec3(0.0), vec3(0.0));
#endif
}

// The same by quadrature, for a model that has no formula for it: over directions spread by the
// cosine, and for the highlight also over a lobe round the mirror direction.
Reflected integrated_albedo(Material k, vec3 n, vec3 v) {
    const int COUNT = 24;
    vec3 r = reflect(-v, n);
    float exponent = min(0.25 / (lobe_alpha(k) * lobe_alpha(k)), 1e4);
    Reflected sum = Reflected(vec3(0.0), vec3(0.0));
    for (int i = 0; i < 2 * COUNT; ++i) {
        bool by_cosine = i < COUNT;
        vec2 u = vec2((float(i % COUNT) + 0.5) / float(COUNT), fract(0.618034 * float(i)));
        vec3 l = frame_around(by_cosine ? n : r) * on_cosine_lobe(by_cosine ? 1.0 : exponent, u);
        float n_dot_l = dot(n, l), lobe = 0.5 * (exponent + 1.0) * cosine_power(r, l, exponent);
        Reflected reflected = reflection(k, n, l, v);
        if (by_cosine) sum.diffuse += reflected.diffuse / n_dot_l;
        if (n_dot_l > 0.0) sum.specular += reflected.specular / (n_dot_l + lobe);
    }
    return Reflected(sum.diffuse / float(COUNT), sum.specular / float(COUNT));
}
