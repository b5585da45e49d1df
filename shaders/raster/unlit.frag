// No shading: a surface shows its own colour.
#include "raster/varyings.glsl"
#include "raster/color.glsl"

void main() {
    Mapped surface = surface_at(vec3(0.0));
    write_color(surface, surface.k.diffuse * tint_of(surface) + surface.k.emission);
}
