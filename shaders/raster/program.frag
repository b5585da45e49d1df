// The colour that a user's program gives. Shadows darken it as they do Gouraud shading's.
#include "raster/varyings.glsl"
#include "raster/color.glsl"
#include "raster/program_fragment.glsl"

SMOOTH in vec4 view_position;
SMOOTH in vec3 view_normal;

void main() {
    Mapped surface = surface_at(unit(view_normal));
    vec3 color = users_color();
#if SHADOWS || OCCLUDED
    color *= unshadowed_share(surface, as_point(view_position));
#endif
    write_color(surface, color);
}
