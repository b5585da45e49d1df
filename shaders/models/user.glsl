// A user's shader as a reflection model. It is evaluated for every material. Directions are still
// drawn as the material's own model would draw them.
#include "lib/camera.glsl"
#include "models/blinn_phong.glsl"
#include "models/ggx.glsl"
#include "models/measured.glsl"
#include "models/phong.glsl"

// Names that users' shaders may call, and that ours do not need.

Reflected ggx(Material k, vec3 n, vec3 l, vec3 v) {
    return ggx_reflection(k, n, l, v);
}

vec3 bent(vec3 n, vec4 tangent, vec3 texel, float strength) {
    return apply_normal_map(n, tangent, texel, strength);
}

Material unpack_material(mat4 columns) {
    return Material(
        columns[0].rgb, columns[1].rgb, columns[2].rgb, columns[3].rgb,
        columns[2].a, columns[1].a, columns[2].r, columns[2].gb, vec3(0.0), 1.0, LAMBERT, 1.0, 0);
}

// Its `reflection` becomes user_reflection, and any other name of its own that is also ours is changed.
#include USER_SHADER

Reflected user_physical(Material k, vec3 n, vec3 l, vec3 v) {
    return user_reflection(k, n, l, v);
}

Reflected user_albedo(Material k, vec3 n, vec3 v) {
    return integrated_albedo(k, n, v);
}
