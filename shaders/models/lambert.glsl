// Lambert (1760): a matte surface, equally bright from every side.
#include "lib/material.glsl"

Reflected lambert_reflection(Material k, vec3 n, vec3 l, vec3 v) {
    return Reflected(k.diffuse * max(dot(n, l), 0.0), vec3(0.0));
}

Reflected lambert_albedo(Material k, vec3 n, vec3 v) {
    return Reflected(k.diffuse, vec3(0.0));
}
