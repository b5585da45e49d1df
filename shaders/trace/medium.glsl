// What fills an object: an even medium. That of `subsurface` scatters alike in all directions, and
// that of solid glass only absorbs.
#include "lib/reflection.glsl"
#include "trace/surface.glsl"

uniform float view_scale;  // in the world
uniform float most_extinction;  // a denser medium looks the same, but its steps drown in rounding

vec3 extinction(int medium) {
    return min(material_record(medium - 1).extinction * view_scale, most_extinction);
}

bool scatters(int medium) {
    return SUBSURFACE != 0 && medium != 0 && (ANY_TRANSMISSION == 0 || has_flag(material_record(medium - 1), FILLED));
}

vec3 scattering_albedo(int medium) {
    return material_record(medium - 1).scattering_albedo;
}

vec3 transmittance(int medium, float distance) {
    return exp(-extinction(medium) * min(distance, 1e12));
}

// The share of light that the material's highlight keeps from getting in.
float coat(Material k) {
    #dispatch coat(k)
    return 0.0;
}

float coat_share(Surface s) {
    return s.is_front ? coat(s.k) : 0.0;
}
