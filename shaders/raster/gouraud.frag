// Gouraud and flat shading: gouraud.vert has done the lighting, and only textures are left.
#include "raster/varyings.glsl"
#include "raster/color.glsl"

#if SHADING_FLAT
flat in vec3 front_body, front_rest, back_body, back_rest;
#else
SMOOTH in vec3 front_body, front_rest, back_body, back_rest;
#endif

SMOOTH in vec4 view_position;
SMOOTH in vec3 view_normal;

void main() {
    Mapped surface = surface_at(unit(view_normal));
    vec3 body = is_front() ? front_body : back_body;
    vec3 rest = is_front() ? front_rest : back_rest;
    vec3 color = tint_of(surface) * body + rest;

#if SHADOWS || OCCLUDED
    // Most shadows would fall between the vertices, so they are found for each fragment.
    color *= unshadowed_share(surface, as_point(view_position));
#endif
    if (EMISSION_TEXTURE_MAP >= 0) color += surface.k.emission;
    write_color(surface, color);
}
