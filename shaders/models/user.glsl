// A user's shader as a reflection model. It is evaluated for every material. Directions are still
// drawn as the material's own model would draw them.
#include "lib/camera.glsl"
#include "models/blinn_phong.glsl"
#include "models/ggx.glsl"
#include "models/measured.glsl"
#include "models/phong.glsl"

// The name by which users' shaders call it.
Reflected ggx(Material k, vec3 n, vec3 l, vec3 v) {
    return ggx_reflection(k, n, l, v);
}

// Its `reflection` becomes user_reflection, and any other name of its own that is also ours is changed.
#include USER_SHADER

Reflected user_physical(Material k, vec3 n, vec3 l, vec3 v) {
    return user_reflection(k, n, l, v);
}

Reflected user_albedo(Material k, vec3 n, vec3 v) {
    return integrated_albedo(k, n, v);
}
