// A user's shader as a reflection model. It is evaluated for every material. Directions are still
// drawn as the material's own model would draw them.
#include "lib/camera.glsl"
#include "models/blinn_phong.glsl"
#include "models/ggx.glsl"
#include "models/measured.glsl"
#include "models/phong.glsl"

// The names by which users' shaders know these.
SurfacePoint surface;
float time;

Reflected ggx(Material k, vec3 n, vec3 l, vec3 v) {
    return ggx_reflection(k, n, l, v);
}

// Its two functions become users_reflection and users_material.
#include USER_CODE

// A tracer has several surfaces in hand, so each material carries its own point.
void load_inputs(Material k) {
    surface = k.point;
    time = seconds;
    load_own_uniforms();
}

// Every method calls this once for each point that it shades.
#define HAS_AT_POINT
Material at_point(Material k, vec3 view_position, vec3 n, vec2 uv) {
    k.point = SurfacePoint(world_eye + view_unit * (world_from_view * view_position), world_from_view * n, uv);
#if USER_MATERIAL
    load_inputs(k);
    k = users_material(k);
#endif
    return k;
}

#if USER_REFLECTION
Reflected user_reflection(Material k, vec3 n, vec3 l, vec3 v) {
    load_inputs(k);
    return users_reflection(k, n, l, v);
}

Reflected user_physical(Material k, vec3 n, vec3 l, vec3 v) {
    return user_reflection(k, n, l, v);
}

Reflected user_albedo(Material k, vec3 n, vec3 v) {
    return integrated_albedo(k, n, v);
}
#endif
