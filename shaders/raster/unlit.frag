// No shading: a surface shows its own colour.
#include "raster/varyings.glsl"
#include "raster/color.glsl"

SMOOTH in vec4 view_position;
SMOOTH in vec3 view_normal;

void main() {
    Mapped surface = surface_at(unit(view_normal));
    Material k = at_fragment(tinted(surface.k, tint_of(surface)), as_point(view_position), surface.n);
#if COLORS_ARE_LIGHT && MESH_COLORS
    k.diffuse *= vertex_color.rgb;
#endif
    write_color(surface, k.diffuse + k.emission);
}
