// Light from all around, by Karis's (2013) split sum.
#include "lib/camera.glsl"
#include "lib/equirectangular.glsl"
#include "lib/reflection.glsl"

uniform sampler2DArray blurred_environment;  // a layer for each roughness, from 0 to 1

vec3 blurred(vec3 view_direction, float roughness) {
    vec2 at = equirectangular(environment_from_view * view_direction);
    float layer = roughness * float(textureSize(blurred_environment, 0).z - 1);
    return mix(textureLod(blurred_environment, vec3(at, floor(layer)), 0.0).rgb,
               textureLod(blurred_environment, vec3(at, ceil(layer)), 0.0).rgb, fract(layer));
}

#if REFLECTION_LAYERED
#include "layers/environment.glsl"
#endif

Reflected reflect_environment(Material k, vec3 n, vec3 v) {
    // At roughness 1 the blur is the cosine itself.
    vec3 around = blurred(n, 1.0);
#if LIT_THROUGH
    around += k.through * blurred(-n, 1.0);
#endif
    around = diffuse_sky(k.sky_flags, around);
#if REFLECTION_LAYERED
    if (uses(k, LAYERED)) return layered_under_environment(k, n, v, around);
#endif
    vec3 mirrored = specular_sky(k.sky_flags, blurred(reflect(-v, n), sqrt(lobe_alpha(k))));
    Reflected albedo = directional_albedo(k, n, v);
    return Reflected(albedo.diffuse * around, albedo.specular * mirrored);
}
