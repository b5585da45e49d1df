// Minnaert (1941): a matte surface, like the Moon, that darkens towards its limb. Its exponent
// comes from the roughness.
#include "lib/material.glsl"

Reflected minnaert_reflection(Material k, vec3 n, vec3 l, vec3 v) {
    float darkening = cosine_power(n, l, k.roughness.x) * cosine_power(n, v, k.roughness.x);
    return Reflected(k.diffuse * darkening * max(dot(n, l), 0.0), vec3(0.0));
}
