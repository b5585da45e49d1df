// Phong shading (1975): light each fragment, with the position and the normal that phong.vert
// handed on. The reflection model is a separate choice, made within illuminate().
#include "lib/lighting.glsl"  // illuminate()
#include "raster/varyings.glsl"
#include "raster/color.glsl"

SMOOTH in vec4 view_position;
SMOOTH in vec3 view_normal;

void main() {
    vec3 position = as_point(view_position);
    vec3 n = unit(view_normal);  // interpolation has shortened it

    Mapped surface = surface_at(n);  // textures, and a normal that faces the viewer's side
    Material k = fragment_material(surface, position);
    Lit lit = illuminate(k, position, surface.n, WITH_SHADOWS);
    vec3 color = lit.body + lit.rest;

#if MIRROR_OR_GLASS
    color = with_mirror_and_glass(lit, k, position, surface.n);
#endif
    write_color(surface, color);
}
